// SPDX-License-Identifier: Apache-2.0
#include <string.h>
#include <sys/mman.h>

#include "hostile.h"

#define PAGE_WORDS (PAGE_BYTES / sizeof(uint64_t))
#define HUGE_BYTES (HUGE_PAGES * PAGE_BYTES)
/* The first and last word of a page, and six between. */
#define WORD_STEP 73

char *arena;
size_t arena_stride = HUGE_BYTES;

/* How often each page was written since it was last zero. */
static uint32_t versions[ARENA_PAGES];

char *reserve_aligned(size_t bytes)
{
	char *start = mmap(NULL, bytes + HUGE_BYTES, PROT_NONE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	size_t head = -(uintptr_t)start % HUGE_BYTES;

	MUST(start != MAP_FAILED);
	MUST(!head || !munmap(start, head));
	MUST(!munmap(start + head + bytes, HUGE_BYTES - head));
	return start + head;
}

char *page_at(size_t page)
{
	return arena + page / HUGE_PAGES * arena_stride + page % HUGE_PAGES * PAGE_BYTES;
}

static uint64_t expected(size_t page, size_t word)
{
	return versions[page] * (2 * (page * PAGE_WORDS + word) + 1) * 0x9e3779b97f4a7c15;
}

void verify_page(size_t page)
{
	volatile uint64_t *words = (uint64_t *)page_at(page);

	for (size_t word = 0; word < PAGE_WORDS; word += WORD_STEP)
		if (words[word] != expected(page, word))
			errx(1, "word %zu of page %zu is damaged", word, page);
}

void rewrite_page(size_t page)
{
	volatile uint64_t *words = (uint64_t *)page_at(page);

	verify_page(page);
	versions[page]++;
	for (size_t word = 0; word < PAGE_WORDS; word += WORD_STEP)
		words[word] = expected(page, word);
}

void verify_arena(void)
{
	for (size_t page = 0; page < ARENA_PAGES; page++)
		verify_page(page);
}

void rewrite_arena(void)
{
	for (size_t page = 0; page < ARENA_PAGES; page++)
		rewrite_page(page);
}

void expect_zeros(size_t first, size_t count)
{
	memset(versions + first, 0, count * sizeof(*versions));
}
