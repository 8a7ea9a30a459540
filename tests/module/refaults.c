// SPDX-License-Identifier: Apache-2.0
/*
 * Reads one file again and again, with more and more of another in between,
 * and prints how many of its pages had been evicted in the last rounds. Run it
 * under a memory.max of 48 MiB. Only a protected file outlasts the other.
 */
#include "module_test.h"

#define STEADY_PAGES 2048
#define QUIET_ROUNDS 6
#define ROUNDS 12

static int sparse_file(const char *directory, off_t bytes)
{
	int file = open(directory, O_TMPFILE | O_RDWR, 0600);

	EXPECT(file >= 0 && ftruncate(file, bytes) == 0 && posix_fadvise(file, 0, 0, POSIX_FADV_RANDOM) == 0);
	return file;
}

static void read_on(int file, long pages)
{
	static char block[64 * PAGE];

	for (; pages > 0; pages -= 64)
		EXPECT(read(file, block, sizeof(block)) == sizeof(block));
}

static long cached_pages(int bound, uint32_t flags)
{
	static struct tierd_run runs[STEADY_PAGES];
	struct tierd_scan scan = { 0, STEADY_PAGES * PAGE, (uintptr_t)runs, STEADY_PAGES, flags };
	long pages = 0;

	EXPECT(ioctl(bound, TIERD_IOC_SCAN, &scan) == 0 && scan.start == scan.end);
	while (scan.count)
		pages += runs[--scan.count].pages;
	return pages;
}

void count_refaults(const char *directory, int clears)
{
	int steady = sparse_file(directory, STEADY_PAGES * PAGE), stream = sparse_file(directory, 1L << 30);
	int bound = bind_cache(steady);
	long evicted = 0;

	for (int round = 0; round < ROUNDS; round++) {
		lseek(steady, 0, SEEK_SET);
		read_on(steady, STEADY_PAGES);
		cached_pages(bound, clears ? TIERD_CLEAR : 0);
		read_on(stream, round < QUIET_ROUNDS ? 512 : 12288);
		evicted += STEADY_PAGES - cached_pages(bound, 0);
	}
	printf("%ld\n", evicted);
}
