/* SPDX-License-Identifier: Apache-2.0 */
#ifndef HOSTILE_H
#define HOSTILE_H

#include <err.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PAGE_BYTES 4096UL
#define HUGE_PAGES 512UL
#define ARENA_PAGES (4 * HUGE_PAGES)
#define ARENA_BYTES (ARENA_PAGES * PAGE_BYTES)

#define MUST(condition) do { if (!(condition)) err(1, "%s", #condition); } while (0)

/* arena.c: pages whose contents are known. Any mismatch ends the program with status 1. */
extern char *arena;
extern size_t arena_stride;	/* bytes from one huge page's worth to the next */
char *reserve_aligned(size_t bytes);
char *page_at(size_t page);
void verify_page(size_t page);
void rewrite_page(size_t page);
void verify_arena(void);
void rewrite_arena(void);
void expect_zeros(size_t first, size_t count);

/* scenarios.c: how the arena is mapped, and what is done to it between accesses. */
struct scenario {
	const char *name;
	void (*map)(void);
	void (*disturb)(void);
};

const struct scenario *find_scenario(const char *name);

/* main.c */
void start_over(void);

#endif
