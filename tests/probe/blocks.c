// SPDX-License-Identifier: Apache-2.0
/*
 * Lists a benchmark's memory in blocks of 2 MiB, to give it its first placement and to say which
 * page frames it has. An object is a process's private memory, a shared segment or a file's cache.
 * The last two are reached by mapping them here. Libraries are left out.
 */
#include "probe.h"

#include <ftw.h>
#include <glob.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#define BLOCK_PAGES (BLOCK / PAGE)
#define MOST_BLOCKS 8192
#define PRESENT (1ULL << 63)
#define FILE_PAGE (1ULL << 61)
#define EXCLUSIVE (1ULL << 56)
#define FRAME ((1ULL << 55) - 1)
#define THP_FLAG (1ULL << 22)
#define SMALLEST_FILE (4 << 20)

enum kind { OWN, SEGMENT, CACHE };

struct block {
	int group, object, pid, pages;
	enum kind kind;
	uint64_t address, offset, rank;
	uint32_t frames[BLOCK_PAGES];
};

static struct block blocks[MOST_BLOCKS];
static int count, group, object;
static const char *group_names[16];

static uint64_t scramble(uint64_t z)
{
	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

/* A block's addresses are its process's; @base is where a mapped object begins in this one. */
static void add_range(int pid, enum kind kind, uint64_t start, uint64_t end, uint64_t base)
{
	uint64_t entries[BLOCK_PAGES];
	char path[64];
	int pagemap;

	sprintf(path, "/proc/%d/pagemap", pid);
	MUST((pagemap = open(path, O_RDONLY)) >= 0);
	for (uint64_t at = start, next; at < end; at = next) {
		uint64_t address = base + ((at - base) & -BLOCK);
		bool continues = count && blocks[count - 1].object == object && blocks[count - 1].address == address;
		struct block *block = &blocks[count - continues];

		next = address + BLOCK < end ? address + BLOCK : end;
		MUST(count < MOST_BLOCKS && pread(pagemap, entries, (next - at) / PAGE * 8, at / PAGE * 8) > 0);
		if (!continues)
			*block = (struct block){ group, object, pid, 0, kind, address, address - base,
						 scramble(address - base + object + 1), { 0 } };
		for (uint64_t page = 0; page < (next - at) / PAGE; page++) {
			if ((entries[page] & PRESENT) &&
			    (kind != OWN || (entries[page] & (FILE_PAGE | EXCLUSIVE)) == EXCLUSIVE)) {
				block->frames[(at - address) / PAGE + page] = entries[page] & FRAME;
				block->pages++;
			}
		}
		count += !continues && block->pages;
	}
	close(pagemap);
}

static void add_file(const char *path, enum kind kind)
{
	static ino_t seen[1024];
	static int files;
	int file = open(path, O_RDONLY);
	unsigned char *cached;
	struct stat about;
	char *view;

	if (file < 0 || fstat(file, &about) || !S_ISREG(about.st_mode) || about.st_size < SMALLEST_FILE)
		return;
	for (int i = 0; i < files; i++)
		if (seen[i] == about.st_ino)
			return;
	seen[files++] = about.st_ino;
	about.st_size &= -PAGE;
	view = mmap(NULL, about.st_size, PROT_READ, MAP_SHARED, file, 0);
	cached = malloc(about.st_size / PAGE);
	MUST(view != MAP_FAILED && !madvise(view, about.st_size, MADV_RANDOM) && !mincore(view, about.st_size, cached));
	for (off_t at = 0; at < about.st_size; at += PAGE)
		if (cached[at / PAGE] & 1)
			(void)*(volatile char *)(view + at);
	object++;
	add_range(getpid(), kind, (uintptr_t)view, (uintptr_t)view + about.st_size, (uintptr_t)view);
}

static void add_process(int pid)
{
	char path[128], line[1024], mode[8];
	int own = ++object;
	uint64_t start, end;
	FILE *maps;

	sprintf(path, "/proc/%d/maps", pid);
	MUST(maps = fopen(path, "r"));
	while (fgets(line, sizeof(line), maps) && sscanf(line, "%lx-%lx %7s", &start, &end, mode) == 3) {
		if (!strcmp(mode, "rw-s")) {
			sprintf(path, "/proc/%d/map_files/%lx-%lx", pid, start, end);
			add_file(path, SEGMENT);
		} else if (mode[1] == 'w') {
			int last = object;

			object = own;
			add_range(pid, OWN, start, end, 0);
			object = last;
		}
	}
	fclose(maps);
}

static int add_cache(const char *path, const struct stat *, int)
{
	add_file(path, CACHE);
	return 0;
}

static int by_rank(const void *a, const void *b)
{
	uint64_t one = ((const struct block *)a)->rank, other = ((const struct block *)b)->rank;

	return (one > other) - (one < other);
}

static void list(const char *parent)
{
	char pattern[256];
	glob_t found;

	sprintf(pattern, "%s/*/cgroup.procs", parent);
	MUST(!glob(pattern, 0, NULL, &found));
	for (group = 0; group < (int)found.gl_pathc; group++) {
		FILE *procs = fopen(found.gl_pathv[group], "r");

		*strrchr(found.gl_pathv[group], '/') = 0;
		group_names[group] = strrchr(found.gl_pathv[group], '/') + 1;
		for (int pid; fscanf(procs, "%d", &pid) == 1;)
			add_process(pid);
	}
	/* Only a program that runs alone has files. */
	group = 0;
	ftw("/mnt", add_cache, 8);
	qsort(blocks, count, sizeof(*blocks), by_rank);
}

void print_size(const char *parent)
{
	long pages = 0;

	list(parent);
	for (int i = 0; i < count; i++)
		pages += blocks[i].pages;
	printf("%lu\n", pages * PAGE);
}

/* Blocks go in the order of their ranks, and an idle neighbour's before all others. */
void place(const char *parent, long fast_bytes)
{
	static int nodes[BLOCK_PAGES], statuses[BLOCK_PAGES];

	list(parent);
	for (int idle = 1; idle >= 0; idle--) {
		for (struct block *block = blocks; block < blocks + count; block++) {
			uint64_t addresses[BLOCK_PAGES], pages = 0;

			if ((strcmp(group_names[block->group], "idle") == 0) != idle || (long)(block->pages * PAGE) > fast_bytes)
				continue;
			for (uint64_t page = 0; page < BLOCK_PAGES; page++)
				if (block->frames[page])
					addresses[pages++] = block->address + page * PAGE;
			MUST(syscall(SYS_move_pages, block->pid, pages, addresses, nodes, statuses, 4) >= 0);
			fast_bytes -= pages * PAGE;
		}
	}
}

/* A line a block, in the order of their ranks: group, object, kind, offset, whether huge, and 512 frames. */
void dump(const char *parent)
{
	int flags = open("/proc/kpageflags", O_RDONLY);

	list(parent);
	for (struct block *block = blocks; block < blocks + count; block++) {
		uint64_t first = 0;

		MUST(pread(flags, &first, 8, block->frames[0] * 8UL) == 8);
		printf("%s %d %d %lu %d", group_names[block->group], block->object, block->kind, block->offset,
		       (first & THP_FLAG) && block->frames[0] % BLOCK_PAGES == 0 &&
		       block->frames[BLOCK_PAGES - 1] == block->frames[0] + BLOCK_PAGES - 1);
		for (uint64_t page = 0; page < BLOCK_PAGES; page++)
			printf(" %u", block->frames[page]);
		putchar('\n');
	}
}
