// SPDX-License-Identifier: Apache-2.0
#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/mempolicy.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "hostile.h"

#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25
#endif

#define READ_WRITE (PROT_READ | PROT_WRITE)
#define ANONYMOUS (MAP_PRIVATE | MAP_ANONYMOUS)
#define ODD_NAME "a) [b] \n\r\xff N0=9"
#define RANGE_PAGES 64
#define MANY_VMAS 60000
#define MANY_PROCESSES 1000
#define GROWTH_BYTES (250UL << 20)

static bool one_in(int rounds)
{
	return random() % rounds == 0;
}

static size_t random_range(void)
{
	return random() % (ARENA_PAGES - RANGE_PAGES);
}

static void map_with(int flags, int file)
{
	arena = mmap(reserve_aligned(ARENA_BYTES), ARENA_BYTES, READ_WRITE, flags | MAP_FIXED, file, 0);
	MUST(arena != MAP_FAILED);
}

static void map_base(void)
{
	map_with(ANONYMOUS, -1);
	MUST(!madvise(arena, ARENA_BYTES, MADV_NOHUGEPAGE));
}

static void map_huge(void)
{
	map_with(ANONYMOUS, -1);
	MUST(!madvise(arena, ARENA_BYTES, MADV_HUGEPAGE));
}

static void map_hugetlb(void)
{
	map_with(ANONYMOUS | MAP_HUGETLB, -1);
}

static void map_locked(void)
{
	map_base();
	MUST(!mlock(arena, ARENA_BYTES));
}

/* Returns in the parent. The children only read, and end with it. */
static void fork_readers(int count, size_t pages)
{
	pid_t parent = getpid();

	for (int i = 0; i < count; i++) {
		pid_t child = fork();

		MUST(child >= 0);
		if (child)
			continue;
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		while (getppid() == parent) {
			for (size_t page = 0; page < pages; page++)
				(void)*(volatile char *)page_at(page);
			sleep(pages ? 1 : 3600);
		}
		_exit(0);
	}
}

static void map_shared(void)
{
	map_with(MAP_SHARED | MAP_ANONYMOUS, -1);
	fork_readers(2, ARENA_PAGES);
}

static void map_file(void)
{
	int file = open(ODD_NAME, O_RDWR | O_CREAT | O_TRUNC, 0600);

	MUST(file >= 0 && !ftruncate(file, ARENA_BYTES));
	map_with(MAP_SHARED, file);
	MUST(!prctl(PR_SET_NAME, ODD_NAME));
	fork_readers(2, ARENA_PAGES);
}

static void map_sparse(void)
{
	size_t bytes = 1UL << 40;

	arena = reserve_aligned(bytes);
	arena_stride = bytes / (ARENA_PAGES / HUGE_PAGES);
	MUST(!mprotect(arena, bytes, READ_WRITE));
}

/* Neighbours differ in protection, so that they cannot merge. */
static void map_many_vmas(void)
{
	char *pages = reserve_aligned(MANY_VMAS * PAGE_BYTES);

	for (size_t page = 0; page < MANY_VMAS; page += 2) {
		MUST(!mprotect(pages + page * PAGE_BYTES, PAGE_BYTES, READ_WRITE));
		pages[page * PAGE_BYTES] = 1;
	}
	map_base();
}

static void map_in_crowd(void)
{
	fork_readers(MANY_PROCESSES - 1, 0);
	map_base();
}

/* Stops itself between mapping much memory and touching it. */
static void map_then_grow(void)
{
	char *pages = mmap(NULL, GROWTH_BYTES, READ_WRITE, ANONYMOUS, -1, 0);

	MUST(pages != MAP_FAILED);
	map_base();
	raise(SIGSTOP);
	memset(pages, 1, GROWTH_BYTES);
}

static void replace_range(void)
{
	size_t first = random_range(), bytes = RANGE_PAGES * PAGE_BYTES;

	if (one_in(2)) {
		MUST(!madvise(page_at(first), bytes, MADV_DONTNEED));
	} else {
		MUST(!munmap(page_at(first), bytes));
		MUST(mmap(page_at(first), bytes, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED);
	}
	expect_zeros(first, RANGE_PAGES);
}

/* Back and forth, so that a stale plan finds now a hole and now pages. */
static void relocate(void)
{
	static char *other;
	char *left = arena;

	if (!one_in(10))
		return;
	arena = mremap(left, ARENA_BYTES, ARENA_BYTES, MREMAP_MAYMOVE | MREMAP_FIXED,
		       other ? other : reserve_aligned(ARENA_BYTES));
	MUST(arena != MAP_FAILED);
	other = left;
}

static void split_or_collapse(void)
{
	size_t page = random() % ARENA_PAGES;

	if (one_in(2)) {
		/* This may fail while a page is being moved. */
		madvise(page_at(page & -HUGE_PAGES), HUGE_PAGES * PAGE_BYTES, MADV_COLLAPSE);
	} else {
		/* Advice on part of a huge page splits it. */
		MUST(!madvise(page_at(page), PAGE_BYTES, MADV_COLD));
	}
}

static void fork_and_leave(void)
{
	size_t first = random_range();
	bool execs = one_in(2);
	pid_t child = fork();
	int status;

	MUST(child >= 0);
	for (size_t page = first; page < first + RANGE_PAGES; page++)
		rewrite_page(page);
	if (!child && execs)
		MUST(!execl("/bin/true", "true", NULL));
	if (!child)
		_exit(0);
	MUST(waitpid(child, &status, 0) == child && status == 0);
}

static void exec_again(void)
{
	static int rounds;

	if (++rounds == 30)
		start_over();
}

/* A pipe holds a reference to each page spliced into it, which makes migration fail. */
static void pin_pages(void)
{
	static int ends[2];

	if (ends[1])
		MUST(!close(ends[0]) && !close(ends[1]));
	MUST(!pipe(ends));
	for (int i = 0; i < 16; i++) {
		size_t page = random() % ARENA_PAGES;

		/* Splicing alone counts as reading, which the procfs tracker would protect. */
		rewrite_page(page);
		MUST(vmsplice(ends[1], &(struct iovec){ page_at(page), PAGE_BYTES }, 1, 0) > 0);
	}
}

static void swap_out(void)
{
	MUST(!madvise(page_at(random_range()), RANGE_PAGES * PAGE_BYTES, MADV_PAGEOUT));
}

static void rebind(void)
{
	unsigned long nodes = 1 + random() % 2;
	bool binds = one_in(3);

	MUST(!syscall(SYS_mbind, page_at(random_range() & -HUGE_PAGES), HUGE_PAGES * PAGE_BYTES,
		      binds ? MPOL_BIND : MPOL_DEFAULT, binds ? &nodes : NULL, binds ? 64 : 0, 0));
}

static const struct scenario scenarios[] = {
	{ "fork", map_base, fork_and_leave },
	{ "exec", map_base, exec_again },
	{ "unmap", map_base, replace_range },
	{ "mremap", map_base, relocate },
	{ "thp", map_huge, split_or_collapse },
	{ "hugetlb", map_hugetlb, NULL },
	{ "shared", map_shared, NULL },
	{ "file", map_file, NULL },
	{ "mlock", map_locked, NULL },
	{ "pinned", map_base, pin_pages },
	{ "swap", map_base, swap_out },
	{ "mbind", map_base, rebind },
	{ "sparse", map_sparse, NULL },
	{ "grow", map_then_grow, NULL },
	{ "vmas", map_many_vmas, NULL },
	{ "processes", map_in_crowd, NULL },
};

const struct scenario *find_scenario(const char *name)
{
	for (size_t i = 0; i < sizeof(scenarios) / sizeof(*scenarios); i++)
		if (!strcmp(scenarios[i].name, name))
			return &scenarios[i];
	return NULL;
}
