// SPDX-License-Identifier: Apache-2.0
/* The promises about page cache, on a file in the given directory, and random requests about it. */
#include "module_test.h"

#include <sys/inotify.h>

#define FILE_PAGES 1024

static int create(const char *directory)
{
	static const char page[PAGE] = { 1 };
	int file = open(directory, O_TMPFILE | O_RDWR, 0600);

	EXPECT(file >= 0);
	for (int i = 0; i < FILE_PAGES; i++)
		EXPECT(write(file, page, PAGE) == PAGE);
	EXPECT(fsync(file) == 0);
	return file;
}

int bind_cache(int file)
{
	int fd = open("/dev/tierd", O_RDONLY | O_CLOEXEC);

	if (!ioctl(fd, TIERD_IOC_BIND_CACHE, file))
		return fd;
	close(fd);
	return -errno;
}

static uint32_t state_of(int bound, uint64_t offset, uint32_t flags)
{
	uint32_t state;
	struct tierd_sample request = { (uintptr_t)&offset, (uintptr_t)&state, 1, flags };

	EXPECT(ioctl(bound, TIERD_IOC_SAMPLE, &request) == 0);
	return state & (TIERD_PRESENT | TIERD_ACCESSED);
}

static int map_cached(int bound, char *start, size_t bytes)
{
	struct tierd_range range = { (uintptr_t)start, (uintptr_t)start + bytes };

	return ioctl(bound, TIERD_IOC_MAP_CACHED, &range) ? -errno : 0;
}

static int node_of(char *page)
{
	int status;

	EXPECT(syscall(SYS_move_pages, 0, 1, &page, NULL, &status, 0) == 0);
	return status;
}

static void check_quiet_open(int file, int bound)
{
	int watcher = inotify_init1(IN_NONBLOCK), opened;
	char path[64], event[256];

	sprintf(path, "/proc/self/fd/%d", file);
	EXPECT(inotify_add_watch(watcher, path, IN_OPEN) >= 0);
	opened = ioctl(bound, TIERD_IOC_OPEN_CACHE);
	EXPECT(opened >= 0 && (fcntl(opened, F_GETFL) & (O_ACCMODE | O_NOATIME)) == (O_RDONLY | O_NOATIME));
	EXPECT(read(watcher, event, sizeof(event)) < 0 && errno == EAGAIN);
	close(opened);
	close(open(path, O_RDONLY));
	EXPECT(read(watcher, event, sizeof(event)) > 0);
	close(watcher);

	/* The file is root's, and no capability to override that is left. */
	EXPECT(seteuid(65534) == 0 && ioctl(bound, TIERD_IOC_OPEN_CACHE) < 0 && errno == EACCES && seteuid(0) == 0);
}

/* Shared memory that the caller maps, to move it, is still cache. Mapped by another, it is not. */
static void check_own_mapping(void)
{
	int file = memfd_create("cache", 0), bound;
	char *view;
	pid_t child;

	EXPECT(write(file, "x", 1) == 1);
	view = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, file, 0);
	EXPECT((bound = bind_cache(file)) >= 0);
	child = fork();
	if (!child)
		pause();
	munmap(view, PAGE);
	EXPECT(bind_cache(file) == -EOPNOTSUPP);
	kill(child, SIGKILL);
	waitpid(child, NULL, 0);
	close(bound);
}

static uint64_t cache_id(int file)
{
	uint64_t id;

	EXPECT(ioctl(bind_cache(file), TIERD_IOC_CACHE_ID, &id) == 0);
	return id;
}

/* The two paths lead through different overlays to one file. */
void check_same_cache(const char *one, const char *other)
{
	int file = open(one, O_RDONLY);

	EXPECT(cache_id(file) == cache_id(open(other, O_PATH)));
	EXPECT(cache_id(file) != cache_id(memfd_create("another", 0)));
	EXPECT(fcntl(file, F_SETLEASE, F_RDLCK) == 0 && bind_cache(file) == -EOPNOTSUPP);
}

void check_cache(const char *directory)
{
	struct tierd_idle_cache idle = { .node = 0 }, no_node = { .node = 9999 };
	int file = create(directory), bound = bind_cache(file);
	struct tierd_movable movable;
	char *view, byte;

	/* Three reads, since without MGLRU the second trades the flag for the active list. */
	for (int i = 0; i < 3; i++)
		EXPECT(pread(file, &byte, 1, 0) == 1 && pread(file, &byte, 1, HUGE) == 1);
	EXPECT(state_of(bound, 0, TIERD_CLEAR) == (TIERD_PRESENT | TIERD_ACCESSED));
	EXPECT(state_of(bound, 0, 0) == TIERD_PRESENT);
	EXPECT(pread(file, &byte, 1, 0) == 1);
	EXPECT(state_of(bound, 0, 0) == (TIERD_PRESENT | TIERD_ACCESSED));
	EXPECT(state_of(bound, FILE_PAGES * PAGE, 0) == 0);
	state_of(bound, 0, TIERD_CLEAR);

	EXPECT(posix_fadvise(file, HUGE, HUGE, POSIX_FADV_DONTNEED) == 0);
	EXPECT(state_of(bound, HUGE + HUGE / 2, 0) == 0);
	view = mmap(NULL, 2 * HUGE, PROT_READ, MAP_SHARED, file, 0);
	EXPECT(map_cached(bound, view, HUGE) == -EINVAL);
	EXPECT(madvise(view, 2 * HUGE, MADV_RANDOM) == 0);
	EXPECT(map_cached(bound, view, 2 * HUGE) == -EINVAL);
	EXPECT(!map_cached(bound, view, HUGE) && !map_cached(bound, view + HUGE, HUGE));
	EXPECT(node_of(view) >= 0 && state_of(bound, 0, 0) == 0);
	EXPECT(node_of(view + HUGE + HUGE / 2) < 0 && state_of(bound, HUGE + HUGE / 2, 0) == 0);
	movable.range = (struct tierd_range){ (uintptr_t)view + HUGE / 2, (uintptr_t)view + HUGE + HUGE / 2 };
	EXPECT(ioctl(bound, TIERD_IOC_MAP_MOVABLE, &movable) == 0 && movable.pages[0] == ~0ULL && !movable.pages[7]);
	/* As the daemon does: before Linux 6.3, unmapping would otherwise count as a read. */
	EXPECT(madvise(view, 2 * HUGE, MADV_SEQUENTIAL) == 0);
	munmap(view, 2 * HUGE);
	EXPECT(state_of(bound, 0, 0) == TIERD_PRESENT);
	check_quiet_open(file, bound);
	check_own_mapping();
	check_released_cache_client(file);

	EXPECT(ioctl(bound, TIERD_IOC_IDLE_CACHE, &idle) == 0 && idle.idle < idle.sampled);
	EXPECT(ioctl(bound, TIERD_IOC_IDLE_CACHE, &no_node) && errno == ENODEV);
	EXPECT(bind_cache(bound) == -EOPNOTSUPP && bind_cache(9999) == -EBADF);
	EXPECT(fcntl(file, F_SETLEASE, F_WRLCK) == 0 && bind_cache(file) == -EOPNOTSUPP);
	close(bound);
	close(file);
}

static void churn(int file)
{
	static char block[16 * PAGE];

	for (;;) {
		off_t at = random() % FILE_PAGES * PAGE;

		switch (random() % 8) {
		case 0: (void)!ftruncate(file, at); break;
		case 1: fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, at, sizeof(block)); break;
		case 2: posix_fadvise(file, at, HUGE, POSIX_FADV_DONTNEED); break;
		case 3: case 4: (void)!pread(file, block, sizeof(block), at); break;
		default: (void)!pwrite(file, block, sizeof(block), at);
		}
	}
}

void fuzz_cache(const char *directory, int seconds)
{
	static struct tierd_run runs[FILE_PAGES];
	int file = create(directory), bound = bind_cache(file);
	time_t end = time(NULL) + seconds;
	long found = 0, moved = 0;
	pid_t child = fork();

	if (!child)
		churn(file);
	while (time(NULL) < end || !moved) {
		struct tierd_scan scan = { random() % FILE_PAGES * PAGE, 2 * FILE_PAGES * PAGE, (uintptr_t)runs,
					   1 + random() % FILE_PAGES, random() % 4 };
		char *view = mmap(NULL, FILE_PAGES * PAGE, PROT_READ, MAP_SHARED, file, 0);
		char *page = view + random() % FILE_PAGES * PAGE;
		int node = random() % 2, status;
		uint64_t floor = scan.start;

		EXPECT(ioctl(bound, TIERD_IOC_SCAN, &scan) == 0);
		for (uint32_t i = 0; i < scan.count; i++, found++) {
			EXPECT(runs[i].start >= floor && runs[i].pages);
			floor = runs[i].start + runs[i].pages * PAGE;
		}
		madvise(view, FILE_PAGES * PAGE, MADV_RANDOM);
		map_cached(bound, page, random() % 64 * PAGE);
		moved += !syscall(SYS_move_pages, 0, 1, &page, &node, &status, 0) && status == node;
		munmap(view, FILE_PAGES * PAGE);
	}
	kill(child, SIGKILL);
	waitpid(child, NULL, 0);
	printf("%ld runs of cache were found, and %ld pages moved\n", found, moved);
	EXPECT(found > 0);
	close(bound);
	close(file);
}
