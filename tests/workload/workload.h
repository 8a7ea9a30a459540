/* SPDX-License-Identifier: Apache-2.0 */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PAGE_BYTES 4096UL
#define MIB_PAGES 256UL
#define MAX_NODES 8

struct layout {
	size_t pages;
	size_t hot_pages;
	size_t hot_start;
	size_t chunk_pages;
	double hot_share;
	double period;	/* seconds between a pattern's steps */
	size_t step;	/* periods elapsed */
	size_t travelled;	/* pages, at one hot set a period */
};

struct pattern {
	const char *name;
	double default_period;
	size_t (*next_page)(const struct layout *layout);
};

/* patterns.c: which page is accessed next. */
uint64_t next_random(void);
void seed_random(uint64_t seed);
const struct pattern *find_pattern(const char *name);

/* memory.c: the buffer and its self-check. */
void map_memory(size_t pages, bool huge, bool shared, bool hugetlb);
void fill_memory(bool with_zeros);
void *page_address(size_t page);
void touch_page(size_t page, bool write);
bool memory_is_intact(void);

/* file.c: a file that stands in for the buffer. */
void open_file(const char *path, size_t pages);
bool has_file(void);
void read_file_page(size_t page);
char *map_file_pages(const size_t *pages, size_t count);
void unmap_file(char *base);
bool file_is_intact(void);

/* score.c: which node served the accesses, according to the kernel. */
void score_access(size_t page);
void score_flush(void);
void score_report(double seconds, size_t pages);
size_t slowest_window(size_t pages, size_t window);

/* tenants.c */
void start_guest(const struct pattern *pattern, struct layout *layout, bool balloon);
void start_flushes(void);
void start_sharers(int count, const struct pattern *pattern, struct layout *layout);

#endif
