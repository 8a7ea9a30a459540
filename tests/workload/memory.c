// SPDX-License-Identifier: Apache-2.0
/*
 * Every word starts at a value derived from its position. A write adds one to a page's first word
 * and takes one from its second, so the final check finds both damaged pages and lost writes.
 */
#include <err.h>
#include <sys/mman.h>

#include "workload.h"

#define PAGE_WORDS (PAGE_BYTES / sizeof(uint64_t))
#define HUGE_BYTES (2UL << 20)

static uint64_t *words;
static size_t page_count;
static uint64_t writes;
static bool compressible;

static uint64_t initial(size_t word)
{
	if (compressible && word % PAGE_WORDS >= PAGE_WORDS / 4)
		return 0;
	return (word + 1) * 0x9e3779b97f4a7c15;
}

void map_memory(size_t pages, bool huge, bool shared, bool hugetlb)
{
	char *reserved = mmap(NULL, pages * PAGE_BYTES + 2 * HUGE_BYTES, PROT_NONE,
			      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (reserved == MAP_FAILED)
		err(1, "mmap");
	words = (uint64_t *)(((uintptr_t)reserved + HUGE_BYTES) & -HUGE_BYTES);
	page_count = pages;
	if (mmap(words, pages * PAGE_BYTES, PROT_READ | PROT_WRITE,
		 (shared ? MAP_SHARED : MAP_PRIVATE) | MAP_ANONYMOUS | MAP_FIXED |
		 (hugetlb ? MAP_HUGETLB : 0), -1, 0) == MAP_FAILED ||
	    (!hugetlb && madvise(words, pages * PAGE_BYTES, huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE)))
		err(1, "preparing the buffer");
}

void fill_memory(bool with_zeros)
{
	compressible = with_zeros;
	for (size_t word = 0; word < page_count * PAGE_WORDS; word++)
		words[word] = initial(word);
}

void *page_address(size_t page)
{
	return words + page * PAGE_WORDS;
}

void touch_page(size_t page, bool write)
{
	volatile uint64_t *first = page_address(page);

	if (write) {
		first[0]++;
		first[1]--;
		writes++;
	} else {
		(void)first[0];
	}
}

bool memory_is_intact(void)
{
	uint64_t found = 0, damage = 0;

	for (size_t base = 0; base < page_count * PAGE_WORDS; base += PAGE_WORDS) {
		uint64_t added = words[base] - initial(base);

		found += added;
		damage |= (words[base + 1] + added) ^ initial(base + 1);
		for (size_t word = base + 2; word < base + PAGE_WORDS; word++)
			damage |= words[word] ^ initial(word);
	}
	return !damage && found == writes;
}
