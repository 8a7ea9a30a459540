// SPDX-License-Identifier: Apache-2.0
/* A neighbour that takes far too much of one thing, prints "ready", and stays until it is killed. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tenant.h"

#define PAGE 4096UL
#define MUST(condition) do { if (!(condition)) err(1, "%s", #condition); } while (0)

static void ready(void)
{
	MUST(write(1, "ready\n", 6) == 6);
}

static void allow_descriptors(long count)
{
	struct rlimit limit = { count + 100, count + 100 };

	MUST(!setrlimit(RLIMIT_NOFILE, &limit));
}

static void huge_files(const char *count)
{
	for (long i = atol(count); i > 0; i--) {
		int file = memfd_create("huge", 0);

		MUST(!ftruncate(file, 1L << 62) && write(file, "x", 1) == 1);
	}
}

/* Far apart, so that no two pages share a mapping's worth of tierd's bookkeeping. */
static void sparse_memory(const char *pages)
{
	size_t bytes = 64UL << 40, step = bytes / atol(pages) & -PAGE;
	char *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	MUST(memory != MAP_FAILED && !madvise(memory, bytes, MADV_NOHUGEPAGE));
	for (size_t at = 0; at + PAGE <= bytes; at += step)
		memory[at] = 1;
}

static void held_lock(const char *directory)
{
	size_t bytes = 16 << 20;

	memset(mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 1, bytes);
	ready();
	/* Long enough for tierd to be watching it. */
	sleep(6);
	hold_mmap_lock(directory);
}

static void long_paths(const char *count)
{
	char level[251] = { 0 };
	int file;

	memset(level, 'x', 250);
	MUST(!chdir("/run"));
	for (int depth = 0; depth < 40; depth++) {
		mkdir(level, 0700);
		MUST(!chdir(level));
	}
	file = open("file", O_CREAT | O_RDWR, 0600);
	for (long i = atol(count); i > 0; i--)
		MUST(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, file, 0) != MAP_FAILED);
}

static void descriptors(const char *count)
{
	int file = open("/dev/null", O_RDONLY);

	allow_descriptors(atol(count));
	for (long i = atol(count); i > 0; i--)
		MUST(dup(file) >= 0);
}

/* It holds the file without the right to read it. */
static void path_descriptor(const char *path)
{
	MUST(open(path, O_PATH) >= 0);
}

static void *sleep_for_ever(void *unused)
{
	pause();
	return unused;
}

static void threads(const char *count)
{
	pthread_attr_t small;
	pthread_t thread;

	MUST(!pthread_attr_init(&small) && !pthread_attr_setstacksize(&small, 4 * PAGE));
	for (long i = atol(count); i > 0; i--)
		MUST(!pthread_create(&thread, &small, sleep_for_ever, NULL));
}

/* Half-sent requests to the guest's own tierd, made again as it drops them. */
static void requests(const char *count)
{
	struct sockaddr_in port = { AF_INET, htons(9464), { htonl(INADDR_LOOPBACK) }, { 0 } };
	long total = atol(count);
	int *sockets = calloc(total, sizeof(*sockets));

	allow_descriptors(total);
	for (long i = 0;; i++) {
		int *slot = &sockets[i % total];

		if (i == total)
			ready();
		if (i >= total) {
			usleep(3000000 / total);
			close(*slot);
		}
		*slot = socket(AF_INET, SOCK_STREAM, 0);
		if (!connect(*slot, (struct sockaddr *)&port, sizeof(port)))
			send(*slot, "GET /metr", 9, MSG_NOSIGNAL);
	}
}

static const struct {
	const char *name;
	void (*take)(const char *argument);
} excesses[] = {
	{ "huge-files", huge_files }, { "sparse-memory", sparse_memory }, { "held-lock", held_lock },
	{ "long-paths", long_paths }, { "descriptors", descriptors }, { "path-descriptor", path_descriptor },
	{ "threads", threads }, { "requests", requests },
};

int main(int argc, char **argv)
{
	for (size_t i = 0; argc == 3 && i < sizeof(excesses) / sizeof(*excesses); i++) {
		if (!strcmp(argv[1], excesses[i].name)) {
			excesses[i].take(argv[2]);
			ready();
			pause();
			return 0;
		}
	}
	errx(2, "usage: tenant EXCESS COUNT|PATH; main.c lists the excesses");
}
