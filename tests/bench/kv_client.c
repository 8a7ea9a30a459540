// SPDX-License-Identifier: Apache-2.0
/*
 * Loads Redis or memcached, reads keys with a Zipf skew, and reports which node served them. Each
 * value starts with a marker, so one pass over the server's memory finds where every value lives;
 * after that, move_pages tells its node without touching it.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "workload.h"

#define KEYS 80000
#define VALUE_BYTES 16000
#define PIPELINE 32
#define ZIPF_EXPONENT 0.99
#define MARKER "@value@"

static bool redis;
static pid_t server;
static int connection;
static FILE *requests;
static void *address_of[KEYS];
static double cumulative[KEYS];

static void connect_to(int port)
{
	struct sockaddr_in to = { AF_INET, htons(port), { htonl(INADDR_LOOPBACK) }, { 0 } };

	connection = socket(AF_INET, SOCK_STREAM, 0);
	if (connect(connection, (struct sockaddr *)&to, sizeof(to)))
		err(1, "connect");
	requests = fdopen(connection, "w");
	setvbuf(requests, malloc(1 << 20), _IOFBF, 1 << 20);
}

/* Replies have known lengths, so they need no parsing. */
static void await_bytes(size_t bytes)
{
	static char reply[1 << 18];

	fflush(requests);
	for (ssize_t got; bytes; bytes -= got)
		if ((got = read(connection, reply, bytes < sizeof(reply) ? bytes : sizeof(reply))) <= 0)
			errx(1, "the server closed the connection");
}

static void load(void)
{
	static char value[VALUE_BYTES];

	memset(value, 'v', sizeof(value));
	for (int key = 0; key < KEYS; key++) {
		snprintf(value, 32, MARKER "%06d", key);
		fprintf(requests, redis ? "*3\r\n$3\r\nSET\r\n$6\r\n%06d\r\n$%d\r\n" : "set %06d 0 0 %d\r\n",
			key, VALUE_BYTES);
		fwrite(value, 1, sizeof(value), requests);
		fputs("\r\n", requests);
		if ((key + 1) % PIPELINE == 0)
			await_bytes(PIPELINE * strlen(redis ? "+OK\r\n" : "STORED\r\n"));
	}
}

static void search(int memory, unsigned long start, unsigned long end)
{
	static char block[(1 << 20) + 32];

	for (; start < end; start += 1 << 20) {
		ssize_t size = pread(memory, block, sizeof(block) - 1, start);

		for (char *at = block; size > 16 && (at = memchr(at, '@', block + size - 16 - at)); at++)
			if (!memcmp(at, MARKER, strlen(MARKER)) && atoi(at + strlen(MARKER)) < KEYS)
				address_of[atoi(at + strlen(MARKER))] = (void *)(start + (at - block));
	}
}

static void locate_values(void)
{
	unsigned long start, end;
	char path[64], line[512];
	FILE *maps;
	int memory;

	sprintf(path, "/proc/%d/maps", server);
	maps = fopen(path, "r");
	sprintf(path, "/proc/%d/mem", server);
	memory = open(path, O_RDONLY);
	while (maps && fgets(line, sizeof(line), maps))
		if (sscanf(line, "%lx-%lx", &start, &end) == 2 && strstr(line, " rw-p 00000000 00:00 "))
			search(memory, start, end);
	for (int key = 0; key < KEYS; key++)
		if (!address_of[key])
			errx(1, "value %d is not in the server's memory", key);
}

/* Popularity is spread over the keys, so hot values lie all over the heap. */
static int skewed_key(void)
{
	double draw = (next_random() >> 11) * 0x1p-53 * cumulative[KEYS - 1];
	int low = 0;

	for (int high = KEYS - 1; low < high;)
		if (cumulative[(low + high) / 2] < draw)
			low = (low + high) / 2 + 1;
		else
			high = (low + high) / 2;
	return (low + 1) * 49157L % KEYS;
}

static void run_one_second(long second, time_t until)
{
	long served[2] = { 0 }, total;

	while (time(NULL) < until) {
		void *pages[PIPELINE];
		int nodes[PIPELINE];

		for (int i = 0; i < PIPELINE; i++) {
			int key = skewed_key();

			fprintf(requests, "get %06d\r\n", key);
			pages[i] = (char *)address_of[key] + next_random() % VALUE_BYTES;
		}
		await_bytes(PIPELINE * (VALUE_BYTES + strlen(redis ? "$16000\r\n\r\n" :
							     "VALUE 000000 0 16000\r\n\r\nEND\r\n")));
		if (syscall(SYS_move_pages, server, PIPELINE, pages, NULL, nodes, 0))
			err(1, "move_pages");
		for (int i = 0; i < PIPELINE; i++)
			served[nodes[i] != 0] += nodes[i] >= 0;
	}
	total = served[0] + served[1];
	if (total)
		printf("{\"seconds\":%ld,\"accesses\":%ld,\"served\":[%.4f]}\n", second, total,
		       (double)served[0] / total);
	fflush(stdout);
}

int main(int argc, char **argv)
{
	if (argc != 4)
		errx(2, "usage: kv-client redis|memcached PORT SERVER_PID");
	redis = !strcmp(argv[1], "redis");
	server = atoi(argv[3]);
	connect_to(atoi(argv[2]));
	load();
	locate_values();
	for (int rank = 0; rank < KEYS; rank++)
		cumulative[rank] = (rank ? cumulative[rank - 1] : 0) + pow(rank + 1, -ZIPF_EXPONENT);
	for (time_t start = time(NULL), second = 1;; second++)
		run_one_second(second, start + second);
}
