// SPDX-License-Identifier: Apache-2.0
/* The lab's hands inside the guest. */
#include "probe.h"

#include <sched.h>
#include <time.h>

#include "../lab/meter.h"

#define SAMPLES_PER_SECOND 4

static const char usage[] =
	"usage: probe start | mark             drive the meter\n"
	"       probe size | dump PARENT       describe the memory of the cgroups below PARENT\n"
	"       probe place PARENT BYTES       move so much of it to node 0\n"
	"       probe count | record PARENT S  thaw and meter them for S seconds, printing the pages migrated";

static void freeze(const char *parent, const char *state)
{
	char path[256];
	int file;

	sprintf(path, "%s/cgroup.freeze", parent);
	MUST((file = open(path, O_WRONLY)) >= 0 && write(file, state, 1) == 1);
}

static long migrated_pages(int vmstat)
{
	static char text[16384];

	MUST(pread(vmstat, text, sizeof(text) - 1, 0) > 0);
	return atol(strstr(text, "pgmigrate_success ") + strlen("pgmigrate_success "));
}

static void watch(const char *parent, int seconds, bool records)
{
	int vmstat = open("/proc/vmstat", O_RDONLY);
	long before = migrated_pages(vmstat);
	struct timespec next;

	MUST(!sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 }));
	if (records)
		signal_meter(METER_RECORD);
	else
		signal_meter(METER_START);
	freeze(parent, "0");
	clock_gettime(CLOCK_MONOTONIC, &next);
	for (int sample = 1; sample <= seconds * SAMPLES_PER_SECOND; sample++) {
		next.tv_nsec += 1000000000 / SAMPLES_PER_SECOND;
		next.tv_sec += next.tv_nsec / 1000000000;
		next.tv_nsec %= 1000000000;
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &next, NULL);
		if (sample % (FRAME_SECONDS * SAMPLES_PER_SECOND) == 0)
			signal_meter(METER_MARK);
		printf("%ld\n", migrated_pages(vmstat) - before);
	}
	/* Its pages are about to be listed. */
	if (records)
		freeze(parent, "1");
}

int main(int argc, char **argv)
{
	const char *command = argc > 1 ? argv[1] : "";

	if (argc == 2 && !strcmp(command, "start"))
		signal_meter(METER_START);
	else if (argc == 2 && !strcmp(command, "mark"))
		signal_meter(METER_MARK);
	else if (argc == 3 && !strcmp(command, "size"))
		print_size(argv[2]);
	else if (argc == 3 && !strcmp(command, "dump"))
		dump(argv[2]);
	else if (argc == 4 && !strcmp(command, "place"))
		place(argv[2], atol(argv[3]));
	else if (argc == 4 && (!strcmp(command, "count") || !strcmp(command, "record")))
		watch(argv[2], atoi(argv[3]), !strcmp(command, "record"));
	else
		errx(2, "%s", usage);
	return 0;
}
