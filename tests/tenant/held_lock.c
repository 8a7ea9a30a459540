// SPDX-License-Identifier: Apache-2.0
/* One thread's write fault waits for a frozen file system, and another's mprotect waits for that. */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tenant.h"

static volatile char *page;
static sem_t may_write, may_protect;

static void *write_page(void *unused)
{
	sem_wait(&may_write);
	*page = 1;
	return unused;
}

static void *protect_page(void *unused)
{
	sem_wait(&may_protect);
	mprotect((void *)page, 4096, PROT_READ | PROT_WRITE | PROT_EXEC);
	return unused;
}

void hold_mmap_lock(const char *directory)
{
	int file = open(directory, O_TMPFILE | O_RDWR, 0600);
	pthread_t thread;

	if (file < 0 || ftruncate(file, 4096))
		err(1, "%s", directory);
	page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	/* Afterwards this thread can take no page fault, so the others are started first. */
	if (page == MAP_FAILED || *page || mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) ||
	    pthread_create(&thread, NULL, write_page, NULL) || pthread_create(&thread, NULL, protect_page, NULL) ||
	    (ioctl(file, FIFREEZE, 0) && errno != EBUSY))
		err(1, "freezing %s", directory);
	sem_post(&may_write);
	usleep(300000);
	sem_post(&may_protect);
}
