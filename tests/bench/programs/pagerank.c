// SPDX-License-Identifier: Apache-2.0
/* pagerank VERTICES: ranks a graph with power-law degrees again and again, pulling along compressed rows. */
#include <stdio.h>
#include <stdlib.h>

#include "random.h"

#define DEGREE 16
#define DAMPING 0.85

int main(int, char **argv)
{
	uint32_t vertices = atoi(argv[1]), *sources = malloc(sizeof(*sources) * DEGREE * vertices);
	uint64_t *rows = calloc(vertices + 1, sizeof(*rows));
	double *rank = calloc(vertices, sizeof(*rank)), *share = calloc(vertices, sizeof(*share));
	double *out_degree = calloc(vertices, sizeof(*out_degree));

	for (uint64_t vertex = 0, edge = 0; vertex < vertices; rows[++vertex] = edge) {
		for (int i = 0; i < DEGREE; i++, edge++) {
			/* As in a Kronecker graph, popular vertices lie all over. */
			sources[edge] = next_skewed(vertices) * 2654435761ULL % vertices;
			out_degree[sources[edge]]++;
		}
		rank[vertex] = share[vertex] = 1.0 / vertices;
	}
	puts("ready");
	fflush(stdout);
	for (;;) {
		for (uint32_t vertex = 0; vertex < vertices; vertex++)
			share[vertex] = rank[vertex] / (out_degree[vertex] + 1);
		for (uint32_t vertex = 0; vertex < vertices; vertex++) {
			double sum = 0;

			for (uint64_t edge = rows[vertex]; edge < rows[vertex + 1]; edge++)
				sum += share[sources[edge]];
			rank[vertex] = (1 - DAMPING) / vertices + DAMPING * sum;
		}
		__asm__ volatile("" : : "r"(rank) : "memory");
	}
}
