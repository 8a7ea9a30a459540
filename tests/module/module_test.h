/* SPDX-License-Identifier: Apache-2.0 */
#ifndef MODULE_TEST_H
#define MODULE_TEST_H

#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/mempolicy.h>
#include <linux/sched.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "tierd_uapi.h"

#define PAGE 4096UL
#define HUGE (2UL << 20)

#define EXPECT(condition) \
	do { \
		if (!(condition)) \
			errx(1, "%s:%d: %s is false (errno %d)", __FILE__, __LINE__, #condition, errno); \
	} while (0)

int bind_to(pid_t pid);
int bind_cache(int file);
long sample_in(int fd, const volatile void *page, uint32_t flags);
void check_contract(void);
void check_options(const char *directory);
void check_same_cache(const char *one, const char *other);
void count_refaults(const char *directory, int clears);
void check_released_client(void);
void check_released_cache_client(int file);
void check_cache(const char *directory);
void fuzz(int seconds);
void fuzz_cache(const char *directory, int seconds);

#endif
