// SPDX-License-Identifier: Apache-2.0
/* Checks and rewrites its memory while doing awkward things to it, until SIGTERM. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "hostile.h"

#define ACCESSES_PER_ROUND 32
#define PAUSE_MICROS 200000

static char **arguments;
static sigset_t stop_signal;

/* The same pid gets a new address space. A pending SIGTERM survives, because it is blocked. */
void start_over(void)
{
	verify_arena();
	MUST(!execv("/proc/self/exe", arguments));
}

int main(int argc, char **argv)
{
	const struct scenario *scenario = argc == 3 ? find_scenario(argv[1]) : NULL;
	const struct timespec pause = { .tv_nsec = PAUSE_MICROS * 1000 };

	if (!scenario)
		errx(2, "usage: hostile SCENARIO SEED; scenarios.c lists the scenarios");
	arguments = argv;
	srandom(atoi(argv[2]));
	sigaddset(&stop_signal, SIGTERM);
	sigprocmask(SIG_BLOCK, &stop_signal, NULL);

	scenario->map();
	rewrite_arena();
	puts("{\"ready\":true}");
	fflush(stdout);
	while (sigtimedwait(&stop_signal, NULL, &pause) < 0) {
		for (int i = 0; i < ACCESSES_PER_ROUND; i++)
			rewrite_page(random() % ARENA_PAGES);
		if (scenario->disturb)
			scenario->disturb();
	}
	verify_arena();
	puts("{\"intact\":true}");
	return 0;
}
