// SPDX-License-Identifier: Apache-2.0
/* latency KIB: prints the nanoseconds of a dependent load. It shares no code with tierd measure. */
#define _GNU_SOURCE
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

#define LINE 64
#define HUGE_BYTES (2UL << 20)
#define LOADS 4000000

static void *volatile position;

static double chase(void)
{
	struct timespec start, end;
	void *next = position;

	clock_gettime(CLOCK_MONOTONIC, &start);
	for (long load = 0; load < LOADS; load++)
		next = *(void **)next;
	position = next;
	clock_gettime(CLOCK_MONOTONIC, &end);
	return ((end.tv_sec - start.tv_sec) * 1e9 + (end.tv_nsec - start.tv_nsec)) / LOADS;
}

int main(int argc, char **argv)
{
	size_t bytes = argc == 2 ? strtoul(argv[1], NULL, 10) << 10 : 0, lines = bytes / LINE;
	size_t *order = calloc(lines, sizeof(*order));
	char *memory = aligned_alloc(HUGE_BYTES, (bytes + HUGE_BYTES - 1) & -HUGE_BYTES);

	if (!lines || !order || !memory)
		errx(2, "usage: latency KIB");
	madvise(memory, bytes, MADV_HUGEPAGE);
	for (size_t line = 1; line < lines; line++) {
		size_t other = random() % (line + 1);

		order[line] = order[other];
		order[other] = line;
	}
	for (size_t i = 0; i < lines; i++)
		*(void **)(memory + order[i] * LINE) = memory + order[(i + 1) % lines] * LINE;
	position = memory;
	chase();
	printf("%.1f\n", chase());
	return 0;
}
