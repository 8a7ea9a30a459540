// SPDX-License-Identifier: Apache-2.0
/* The promises of TIERD_IOC_OPTIONS. */
#include "module_test.h"

#include <linux/fs.h>
#include <linux/io_uring.h>
#include <sys/uio.h>

#include "../tenant/tenant.h"

static void check_pinned(void)
{
	struct iovec page = { mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), PAGE };
	struct io_uring_params parameters = { 0 };
	int ring = syscall(SYS_io_uring_setup, 1, &parameters), fd = bind_to(getpid());

	*(char *)page.iov_base = 1;
	EXPECT(ioctl(fd, TIERD_IOC_OPTIONS, TIERD_TELL_PINNED) == 0);
	EXPECT(!(sample_in(fd, page.iov_base, 0) & TIERD_PINNED));
	EXPECT(syscall(SYS_io_uring_register, ring, IORING_REGISTER_BUFFERS, &page, 1) == 0);
	EXPECT(sample_in(fd, page.iov_base, 0) & TIERD_PINNED);
	EXPECT(ioctl(fd, TIERD_IOC_OPTIONS, 0) == 0 && !(sample_in(fd, page.iov_base, 0) & TIERD_PINNED));
	EXPECT(ioctl(fd, TIERD_IOC_OPTIONS, 4) && errno == EINVAL);
}

static void check_no_wait(const char *directory)
{
	struct tierd_run run;
	struct tierd_scan scan = { 0, 1UL << 40, (uintptr_t)&run, 1, 0 };
	struct tierd_policy policy = { .address = (uintptr_t)&run };
	pid_t child = fork();
	int fd, tries = 0;

	if (!child) {
		hold_mmap_lock(directory);
		pause();
	}
	fd = bind_to(child);
	policy.pid = child;
	EXPECT(ioctl(fd, TIERD_IOC_OPTIONS, TIERD_NO_WAIT) == 0);
	/* It takes the lock for a moment now and then before it is held up. */
	for (int refusals = 0; refusals < 20; usleep(50000)) {
		refusals = sample_in(fd, &run, 0) == -EAGAIN ? refusals + 1 : 0;
		EXPECT(tries++ < 1000);
	}
	EXPECT(ioctl(fd, TIERD_IOC_SCAN, &scan) && errno == EAGAIN);
	EXPECT(ioctl(fd, TIERD_IOC_POLICY, &policy) && errno == EAGAIN);
	EXPECT(ioctl(open(directory, O_RDONLY), FITHAW, 0) == 0);
	while (sample_in(fd, &run, 0) == -EAGAIN)
		EXPECT(!usleep(50000) && tries++ < 2000);
	EXPECT(ioctl(fd, TIERD_IOC_POLICY, &policy) == 0);
	kill(child, SIGKILL);
	waitpid(child, NULL, 0);
}

void check_options(const char *directory)
{
	EXPECT(ioctl(open("/dev/tierd", O_RDONLY), TIERD_IOC_OPTIONS, 0) && errno == ENXIO);
	check_pinned();
	check_no_wait(directory);
}
