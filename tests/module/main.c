// SPDX-License-Identifier: Apache-2.0
#include "module_test.h"

int bind_to(pid_t pid)
{
	int fd = open("/dev/tierd", O_RDONLY | O_CLOEXEC);

	EXPECT(fd >= 0 && ioctl(fd, TIERD_IOC_BIND, pid) == 0);
	return fd;
}

long sample_in(int fd, const volatile void *page, uint32_t flags)
{
	uint64_t address = (uintptr_t)page;
	uint32_t state;
	struct tierd_sample request = { (uintptr_t)&address, (uintptr_t)&state, 1, flags };

	return ioctl(fd, TIERD_IOC_SAMPLE, &request) ? -errno : (long)state;
}

int main(int argc, char **argv)
{
	if (argc == 2 && !strcmp(argv[1], "contract"))
		check_contract();
	else if (argc == 3 && !strcmp(argv[1], "fuzz"))
		fuzz(atoi(argv[2]));
	else if (argc == 3 && !strcmp(argv[1], "cache"))
		check_cache(argv[2]);
	else if (argc == 3 && !strcmp(argv[1], "options"))
		check_options(argv[2]);
	else if (argc == 4 && !strcmp(argv[1], "same-cache"))
		check_same_cache(argv[2], argv[3]);
	else if (argc == 4 && !strcmp(argv[1], "refaults"))
		count_refaults(argv[2], atoi(argv[3]));
	else if (argc == 4 && !strcmp(argv[1], "fuzz-cache"))
		fuzz_cache(argv[2], atoi(argv[3]));
	else
		errx(2, "usage: module-test contract | fuzz SECONDS | options DIR | cache DIR | "
			"fuzz-cache DIR SECONDS | same-cache FILE FILE | refaults DIR CLEARS");
	return 0;
}
