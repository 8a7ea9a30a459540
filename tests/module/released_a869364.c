// SPDX-License-Identifier: Apache-2.0
/* A client built against the header of commit a869364, whose guard keeps today's out. */
#include "released_a869364.h"

#include "module_test.h"

void check_released_cache_client(int file)
{
	char *view = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, file, 0);
	struct tierd_range range = { (uintptr_t)view, (uintptr_t)view + PAGE };
	struct tierd_policy policy = { .address = (uintptr_t)view, .pid = getpid() };
	struct tierd_idle_cache idle = { .node = 0 };
	int cache = open("/dev/tierd", O_RDONLY), self = bind_to(getpid());

	EXPECT(ioctl(cache, TIERD_IOC_BIND_CACHE, file) == 0 && (sample_in(cache, NULL, 0) & TIERD_PRESENT));
	EXPECT(madvise(view, PAGE, MADV_RANDOM) == 0 && ioctl(cache, TIERD_IOC_MAP_CACHED, &range) == 0);
	EXPECT((sample_in(self, view, 0) & 0xffff & ~TIERD_ACCESSED) == TIERD_PRESENT);
	EXPECT(ioctl(self, TIERD_IOC_POLICY, &policy) == 0 && policy.mode == MPOL_DEFAULT);
	EXPECT(ioctl(cache, TIERD_IOC_IDLE_CACHE, &idle) == 0 && idle.sampled > 0);
	munmap(view, PAGE);
	close(cache);
	close(self);
}
