// SPDX-License-Identifier: Apache-2.0
/* Each promise of tierd_uapi.h, checked against the running kernel. */
#include "module_test.h"

#define REARM (TIERD_CLEAR | TIERD_FLUSH)
#define GIB (1UL << 30)

static int self;

static long sample(const volatile void *page, uint32_t flags)
{
	return sample_in(self, page, flags);
}

static char *map(size_t bytes, int flags)
{
	char *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0);

	EXPECT(memory != MAP_FAILED);
	return memory;
}

static void check_page(volatile char *page, uint32_t size)
{
	EXPECT(sample(page, 0) == 0);
	*page = 1;
	EXPECT((sample(page, REARM) & 0xffff) == (TIERD_PRESENT | TIERD_ACCESSED | size));
	EXPECT((sample(page, 0) & 0xffff) == (TIERD_PRESENT | size));
	/* The translation is cached every time, so this passes only if the flush works. */
	for (int i = 0; i < 200; i++) {
		(void)*page;
		EXPECT(sample(page, REARM) & TIERD_ACCESSED);
	}
	for (int node = 1; node >= (size == TIERD_SIZE_1G); node--) {
		int status;

		EXPECT(syscall(SYS_move_pages, 0, 1, &page, &node, &status, 0) == 0);
		EXPECT(sample(page, 0) >> TIERD_NODE_SHIFT == node);
	}
}

static void check_page_sizes(void)
{
	char *huge = (char *)(((uintptr_t)map(3 * HUGE, 0) + HUGE) & -HUGE);
	volatile char *never_written = map(PAGE, 0);

	EXPECT(madvise(huge, 2 * HUGE, MADV_HUGEPAGE) == 0);
	check_page(map(PAGE, 0), 0);
	check_page(huge + 5 * PAGE, TIERD_SIZE_2M);
	check_page(map(HUGE, MAP_HUGETLB), TIERD_SIZE_2M);
	huge += HUGE;
	(void)*never_written;
	(void)*(volatile char *)huge;
	EXPECT(sample(never_written, 0) == 0 && sample(huge, 0) == 0);
}

/* mprotect splits the mapping and leaves the folio whole, so it moves as one. */
static void check_folio_mapped_by_ptes(void)
{
	char *folio = (char *)(((uintptr_t)map(2 * HUGE, 0) + HUGE) & -HUGE);
	struct tierd_run runs[2];
	struct tierd_scan request = { (uintptr_t)folio, (uintptr_t)folio + HUGE, (uintptr_t)runs, 2, REARM };

	EXPECT(madvise(folio, HUGE, MADV_HUGEPAGE) == 0);
	*folio = 1;
	EXPECT(mprotect(folio + PAGE, PAGE, PROT_READ) == 0);
	sample(folio, REARM);
	EXPECT((sample(folio + HUGE / 2, 0) & 0xffff) == (TIERD_PRESENT | TIERD_SIZE_2M));
	(void)*(volatile char *)(folio + HUGE - PAGE);
	EXPECT(ioctl(self, TIERD_IOC_SCAN, &request) == 0 && request.count == 1 && runs->pages == HUGE / PAGE);
	EXPECT((runs->state & 0xffff) == (TIERD_PRESENT | TIERD_ACCESSED | TIERD_SIZE_2M));
}

static void check_gigantic_page(void)
{
	char *page = map(GIB, MAP_HUGETLB | 30 << MAP_HUGE_SHIFT);
	struct tierd_policy policy = { .address = (uintptr_t)page, .pid = getpid() };

	EXPECT(ioctl(self, TIERD_IOC_POLICY, &policy) == 0 && policy.flags == (TIERD_HUGETLB | TIERD_GIGANTIC));
	check_page(page, TIERD_SIZE_1G);
	munmap(page, GIB);
}

static void check_scan(void)
{
	char *memory = map(1024 * GIB, MAP_NORESERVE);
	char *middle = memory + 700 * GIB;
	struct tierd_run runs[4];
	struct tierd_scan request = { (uintptr_t)memory, (uintptr_t)memory + 1024 * GIB, 0, 0, 0 };
	int found = 0;

	EXPECT(madvise(memory, 1024 * GIB, MADV_NOHUGEPAGE) == 0);
	memset(middle, 1, 3 * PAGE);
	middle[9 * PAGE] = 1;
	sample(middle + 2 * PAGE, REARM);
	for (; request.start < request.end; found += request.count) {
		EXPECT(found < 4);
		request.runs = (uintptr_t)&runs[found];
		request.count = found ? 3 : 1;
		EXPECT(ioctl(self, TIERD_IOC_SCAN, &request) == 0);
		/* A full buffer may end a run early. */
		if (found == 1 && request.count && runs[1].state == runs[0].state) {
			runs[0].pages += runs[1].pages;
			memmove(&runs[1], &runs[2], --request.count * sizeof(*runs));
		}
	}
	EXPECT(found == 3 && runs[0].start == (uintptr_t)middle && runs[0].pages == 2);
	EXPECT(runs[1].pages == 1 && !(runs[1].state & TIERD_ACCESSED));
	EXPECT(runs[2].start == (uintptr_t)middle + 9 * PAGE && runs[2].state & TIERD_ACCESSED);
	munmap(memory, 1024 * GIB);
}

static long referenced_kib(const void *page)
{
	FILE *smaps = fopen("/proc/self/smaps", "r");
	unsigned long start = 0, first, end;
	long kib = -1;
	char line[512];

	while (fgets(line, sizeof(line), smaps))
		if (sscanf(line, "%lx-%lx", &first, &end) == 2)
			start = first;
		else if (start == (uintptr_t)page)
			sscanf(line, "Referenced: %ld", &kib);
	fclose(smaps);
	return kib;
}

static void check_reclaim_still_sees_the_access(void)
{
	char *page = map(3 * PAGE, 0) + PAGE;
	int clear_refs = open("/proc/self/clear_refs", O_WRONLY);

	EXPECT(madvise(page, PAGE, MADV_DONTDUMP) == 0);
	*page = 1;
	sample(page, REARM);
	EXPECT(write(clear_refs, "1", 1) == 1 && referenced_kib(page) == 0);
	sample(page, TIERD_FLUSH);
	*(volatile char *)page = 2;
	EXPECT(sample(page, REARM) & TIERD_ACCESSED);
	EXPECT(referenced_kib(page) == 4);
}

/* With the given pid, or any if that is zero. */
static pid_t start_child(pid_t pid)
{
	struct clone_args args = { .exit_signal = SIGCHLD, .set_tid = pid ? (uintptr_t)&pid : 0, .set_tid_size = !!pid };
	pid_t child = syscall(SYS_clone3, &args, sizeof(args));

	EXPECT(child >= 0);
	while (!child)
		pause();
	return child;
}

static void end_child(pid_t child)
{
	kill(child, SIGKILL);
	waitpid(child, NULL, 0);
}

static void check_pid_reuse(void)
{
	char *page = map(PAGE, MAP_POPULATE);
	pid_t child = start_child(0);
	int fd = bind_to(child);

	EXPECT(sample_in(fd, page, 0) & TIERD_SHARED);
	end_child(child);
	EXPECT(start_child(child) == child);
	EXPECT(sample_in(fd, page, 0) == -ESRCH);
	EXPECT(ioctl(fd, TIERD_IOC_BIND, child) && errno == EBUSY);
	end_child(child);
}

static struct tierd_policy policy_at(const void *address)
{
	struct tierd_policy request = { .address = (uintptr_t)address, .pid = getpid() };

	EXPECT(ioctl(self, TIERD_IOC_POLICY, &request) == 0);
	return request;
}

static void check_policies(void)
{
	unsigned long second_node = 2, both_nodes = 3;
	int file = memfd_create("policy", 0);
	char *plain = map(PAGE, 0), *bound = map(HUGE, 0), *first_view, *second_view;
	struct tierd_policy unmapped = { .address = PAGE, .pid = getpid() };
	struct tierd_policy stranger = { .address = (uintptr_t)plain, .pid = 1 };

	EXPECT(syscall(SYS_mbind, bound, HUGE, MPOL_BIND, &second_node, 64, 0) == 0);
	EXPECT(policy_at(bound).mode == MPOL_BIND && policy_at(bound).nodes[0] == 2);
	EXPECT(policy_at(plain).mode == MPOL_DEFAULT && !policy_at(plain).flags);
	EXPECT(policy_at(map(HUGE, MAP_HUGETLB | MAP_NORESERVE)).flags == TIERD_HUGETLB);

	/* Shared memory keeps its policy itself, so every view of it has the same. */
	EXPECT(ftruncate(file, 2 * PAGE) == 0);
	first_view = mmap(NULL, 2 * PAGE, PROT_READ, MAP_SHARED, file, 0);
	second_view = mmap(NULL, 2 * PAGE, PROT_READ, MAP_SHARED, file, 0);
	EXPECT(syscall(SYS_mbind, first_view + PAGE, PAGE, MPOL_BIND, &second_node, 64, 0) == 0);
	EXPECT(policy_at(second_view).mode == MPOL_DEFAULT);
	EXPECT(policy_at(second_view + PAGE).mode == MPOL_BIND);

	EXPECT(syscall(SYS_set_mempolicy, MPOL_INTERLEAVE, &both_nodes, 64) == 0);
	EXPECT(policy_at(plain).mode == MPOL_INTERLEAVE && policy_at(plain).nodes[0] == 3);
	EXPECT(policy_at(bound).mode == MPOL_BIND);
	EXPECT(syscall(SYS_set_mempolicy, MPOL_DEFAULT, NULL, 0) == 0);

	EXPECT(ioctl(self, TIERD_IOC_POLICY, &unmapped) && errno == ENOENT);
	EXPECT(ioctl(self, TIERD_IOC_POLICY, &stranger) && errno == ESRCH);
}

static void check_refusals(void)
{
	struct tierd_sample too_long = { 0, 0, TIERD_MAX_ENTRIES + 1, 0 }, unreadable = { 0, 0, 1, 0 };
	struct tierd_scan kernel_half = { -2 * PAGE, -PAGE, 0, 1, 0 }, unaligned = { 1, PAGE, 0, 1, 0 };
	int unbound = open("/dev/tierd", O_RDONLY);

	EXPECT(ioctl(unbound, TIERD_IOC_VERSION) == TIERD_ABI_VERSION);
	EXPECT(sample_in(unbound, &self, 0) == -ENXIO);
	EXPECT(ioctl(unbound, TIERD_IOC_BIND, 2) && errno == ESRCH);
	EXPECT(sample(&self, TIERD_GUEST) == -ENODEV);
	EXPECT(sample(&self, 4) == -EINVAL);
	EXPECT(sample((void *)0xffffffff81000000, REARM) == 0);
	EXPECT(ioctl(self, TIERD_IOC_SAMPLE, &too_long) && errno == EINVAL);
	EXPECT(ioctl(self, TIERD_IOC_SAMPLE, &unreadable) && errno == EFAULT);
	EXPECT(ioctl(self, TIERD_IOC_SCAN, &kernel_half) && errno == EINVAL);
	EXPECT(ioctl(self, TIERD_IOC_SCAN, &unaligned) && errno == EINVAL);
}

void check_contract(void)
{
	self = bind_to(getpid());
	check_gigantic_page();
	check_scan();
	check_reclaim_still_sees_the_access();
	check_pid_reuse();
	check_page_sizes();
	check_folio_mapped_by_ptes();
	check_policies();
	check_refusals();
	check_released_client();
}
