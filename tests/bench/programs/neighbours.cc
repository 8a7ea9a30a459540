// SPDX-License-Identifier: Apache-2.0
/* neighbours build|search FILE: an hnswlib index of clustered vectors, and queries that favour some clusters. */
#include <cstdio>
#include <string>

#include <hnswlib/hnswlib.h>

#include "random.h"

constexpr int DIMENSIONS = 256, VECTORS = 330000, CLUSTERS = 1000;

static std::vector<float> near(int cluster)
{
	std::vector<float> vector(DIMENSIONS);

	for (int i = 0; i < DIMENSIONS; i++) {
		uint64_t centre = (cluster * DIMENSIONS + i + 1) * 0x9e3779b97f4a7c15;

		vector[i] = ((centre ^ centre >> 29) * 0xbf58476d1ce4e5b9 >> 56) + next_random() % 256;
	}
	return vector;
}

int main(int, char **argv)
{
	hnswlib::L2Space space(DIMENSIONS);

	if (std::string(argv[1]) == "build") {
		hnswlib::HierarchicalNSW<float> index(&space, VECTORS, 12, 40);

		for (int id = 0; id < VECTORS; id++)
			index.addPoint(near(next_random() % CLUSTERS).data(), id);
		index.saveIndex(argv[2]);
		return 0;
	}
	hnswlib::HierarchicalNSW<float> index(&space, argv[2]);

	index.setEf(32);
	puts("ready");
	fflush(stdout);
	for (;;)
		index.searchKnn(near(next_skewed(CLUSTERS)).data(), 10);
}
