// SPDX-License-Identifier: Apache-2.0
#define _GNU_SOURCE
#include <err.h>
#include <getopt.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "workload.h"

#define BURST 256

static const char usage[] =
	"usage: workload [options]    prints one JSON line a second\n"
	"  --pattern NAME   uniform, hot (default), moving, scattered, scan, strided, frequent, zipf,\n"
	"                   sliding\n"
	"  --size MIB       resident memory (1434)\n"
	"  --hot MIB        hot set, at the end of the buffer (200)\n"
	"  --hot-at MIB     where it starts instead\n"
	"  --hot-share X    share of accesses that go to it (0.99)\n"
	"  --chunk KIB      size of a scattered or zipf chunk (64)\n"
	"  --period S       time between steps (moving 20; sliding 6; strided and frequent 4)\n"
	"  --thp on|off     (on)\n"
	"  --writes X       share of accesses that write (0.5)\n"
	"  --rate N         most accesses a second (1000000)\n"
	"  --seconds S      run time (until SIGTERM)\n"
	"  --worker-cpu N   work in a second thread on that CPU, while the main one sleeps\n"
	"  --guest          a KVM guest makes the accesses\n"
	"  --balloon        and 32 MiB more of its memory keep being taken away\n"
	"  --flushes        and a thread on CPU 1 keeps interrupting it with TLB flushes\n"
	"  --hugetlb        the buffer comes from the pool of 2 MiB pages\n"
	"  --wait           map the buffer, and first touch it on SIGUSR2\n"
	"  --file PATH      the buffer is that file, read with pread\n"
	"  --sharers N      that many processes make them, to shared memory\n"
	"  --compressible   three quarters of each page are zeros\n"
	"  --seed N\n"
	"SIGUSR1 moves the hot set to where node 0 holds the least of it.";

static struct layout layout = {
	.pages = 1434 * MIB_PAGES, .hot_pages = 200 * MIB_PAGES, .chunk_pages = 16, .hot_share = 0.99,
};
static const struct pattern *pattern;
static double write_share = 0.5, rate = 1e6, duration = 1e9;
static bool huge = true, guest, balloon, flushes, hugetlb, waits, compressible;
static const char *file;
static double hot_at = -1;
static int worker_cpu = -1, sharers;
static volatile sig_atomic_t stop_asked, move_asked;

static void on_signal(int number)
{
	if (number == SIGUSR1)
		move_asked = 1;
	else
		stop_asked = 1;
}

static double number(void)
{
	char *end;
	double value = strtod(optarg, &end);

	if (end == optarg || *end || value < 0)
		errx(2, "'%s' is not a number of zero or more", optarg);
	return value;
}

static void parse(int argc, char **argv)
{
	static const struct option options[] = {
		{ "pattern", 1, 0, 'p' }, { "size", 1, 0, 's' }, { "hot", 1, 0, 'h' },
		{ "hot-share", 1, 0, 'H' }, { "chunk", 1, 0, 'c' }, { "period", 1, 0, 'P' },
		{ "thp", 1, 0, 't' }, { "writes", 1, 0, 'w' }, { "rate", 1, 0, 'r' },
		{ "seconds", 1, 0, 'd' }, { "seed", 1, 0, 'S' }, { "worker-cpu", 1, 0, 'W' },
		{ "guest", 0, 0, 'g' }, { "sharers", 1, 0, 'n' }, { "balloon", 0, 0, 'b' },
		{ "hugetlb", 0, 0, 'T' }, { "file", 1, 0, 'f' }, { "hot-at", 1, 0, 'a' },
		{ "wait", 0, 0, 'z' }, { "flushes", 0, 0, 'F' }, { "compressible", 0, 0, 'C' }, { 0 },
	};

	pattern = find_pattern("hot");
	for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
		switch (option) {
		case 'p': pattern = find_pattern(optarg); break;
		case 's': layout.pages = number() * MIB_PAGES; break;
		case 'h': layout.hot_pages = number() * MIB_PAGES; break;
		case 'H': layout.hot_share = number(); break;
		case 'c': layout.chunk_pages = number() / 4; break;
		case 'P': layout.period = number(); break;
		case 't': huge = !strcmp(optarg, "on"); break;
		case 'w': write_share = number(); break;
		case 'r': rate = number(); break;
		case 'd': duration = number(); break;
		case 'S': seed_random(number()); break;
		case 'W': worker_cpu = number(); break;
		case 'g': guest = true; break;
		case 'n': sharers = number(); break;
		case 'b': balloon = true; break;
		case 'F': flushes = true; break;
		case 'T': hugetlb = true; break;
		case 'f': file = optarg; break;
		case 'a': hot_at = number(); break;
		case 'C': compressible = true; break;
		case 'z': waits = true; break;
		default: errx(2, "%s", usage);
		}
	}
	if (!pattern || optind < argc || rate < 1)
		errx(2, "%s", usage);
	if (!layout.chunk_pages || layout.chunk_pages > layout.hot_pages ||
	    layout.hot_pages > layout.pages)
		errx(2, "sizes must satisfy 4 KiB <= --chunk <= --hot <= --size");
	if (!layout.period)
		layout.period = pattern->default_period;
	layout.hot_start = layout.pages - layout.hot_pages;
	if (hot_at * MIB_PAGES > layout.hot_start)
		errx(2, "--hot-at leaves no room for the hot set");
	if (hot_at >= 0)
		layout.hot_start = hot_at * MIB_PAGES;
}

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

static void run_burst(void)
{
	uint64_t write_below = write_share * 1024;

	for (int i = 0; i < BURST; i++) {
		size_t page = pattern->next_page(&layout);

		/* Where others make the accesses, this process only scores a like series. */
		if (file)
			read_file_page(page);
		else if (!guest && !sharers)
			touch_page(page, next_random() % 1024 < write_below);
		score_access(page);
	}
}

static void run(void)
{
	double start = now(), elapsed, due = 0, next_report = 1;

	while (!stop_asked && (elapsed = now() - start) < duration) {
		if (move_asked) {
			move_asked = 0;
			layout.hot_start = slowest_window(layout.pages, layout.hot_pages);
		}
		if (elapsed >= next_report) {
			score_report(elapsed, layout.pages);
			next_report = (long)elapsed + 1;
		}
		layout.step = elapsed / layout.period;
		layout.travelled = elapsed / layout.period * layout.hot_pages;
		if (due > elapsed)
			usleep((due - elapsed) * 1e6);
		/* After a stall, catch up by at most 10 ms. */
		due = (due > elapsed - 0.01 ? due : elapsed - 0.01) + BURST / rate;
		run_burst();
	}
}

static void *work(void *unused)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(worker_cpu, &cpus);
	if (sched_setaffinity(0, sizeof(cpus), &cpus))
		err(1, "moving to CPU %d", worker_cpu);
	run();
	return unused;
}

static void prepare_memory(void)
{
	sigset_t go;

	map_memory(layout.pages, huge, sharers, hugetlb);
	if (waits) {
		sigemptyset(&go);
		sigaddset(&go, SIGUSR2);
		sigprocmask(SIG_BLOCK, &go, NULL);
		puts("{\"reserved\":true}");
		fflush(stdout);
		sigwaitinfo(&go, NULL);
	}
	fill_memory(compressible);
}

int main(int argc, char **argv)
{
	pthread_t worker;
	bool intact;

	parse(argc, argv);
	signal(SIGTERM, on_signal);
	signal(SIGINT, on_signal);
	signal(SIGUSR1, on_signal);
	if (file)
		open_file(file, layout.pages);
	else
		prepare_memory();
	start_sharers(sharers, pattern, &layout);
	if (guest)
		start_guest(pattern, &layout, balloon);
	if (guest && flushes)
		start_flushes();
	if (worker_cpu < 0)
		run();
	else if (pthread_create(&worker, NULL, work, NULL) || pthread_join(worker, NULL))
		errx(1, "cannot run the worker");
	intact = file ? file_is_intact() : memory_is_intact();
	printf("{\"intact\":%s}\n", intact ? "true" : "false");
	return !intact;
}
