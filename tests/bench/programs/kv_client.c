// SPDX-License-Identifier: Apache-2.0
/*
 * Loads Redis or memcached, and then reads keys with a Zipf skew. Each second it prints how many
 * reads were answered, and the 99th percentile of the time that a batch of them took.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <err.h>
#include <math.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "workload.h"

#define LOAD_BATCH 200
#define MOST_BATCHES 100000
#define ZIPF_EXPONENT 0.99
#define CONNECT_TRIES 600

static bool redis;
static int keys, value_bytes, batch, shift_seconds, connection;
static long shift;
static FILE *requests;
static double *cumulative;

static void connect_to(int port)
{
	struct sockaddr_in to = { AF_INET, htons(port), { htonl(INADDR_LOOPBACK) }, { 0 } };

	connection = socket(AF_INET, SOCK_STREAM, 0);
	for (int tries = 0; connect(connection, (struct sockaddr *)&to, sizeof(to)); usleep(100000))
		if (++tries == CONNECT_TRIES)
			err(1, "connect");
	setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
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

/* Redis fills itself, which is several times quicker under emulation. */
static void load(void)
{
	char *value = memset(malloc(value_bytes), 'v', value_bytes);

	if (redis) {
		fprintf(requests, "debug populate %d key %d\r\n", keys, value_bytes);
		await_bytes(strlen("+OK\r\n"));
	}
	for (int key = 0; key < keys && !redis; key++) {
		fprintf(requests, "set %07d 0 0 %d\r\n%.*s\r\n", key, value_bytes, value_bytes, value);
		if ((key + 1) % LOAD_BATCH == 0 || key + 1 == keys)
			await_bytes((key % LOAD_BATCH + 1) * strlen("STORED\r\n"));
	}
	free(value);
}

/* Popularity is spread over the keys, so hot values lie all over the heap. */
static int skewed_key(void)
{
	double draw = (next_random() >> 11) * 0x1p-53 * cumulative[keys - 1];
	int low = 0;

	for (int high = keys - 1; low < high;)
		if (cumulative[(low + high) / 2] < draw)
			low = (low + high) / 2 + 1;
		else
			high = (low + high) / 2;
	return ((low + 1) * 49157L + shift) % keys;
}

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

static int by_value(const void *a, const void *b)
{
	return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

static void run_one_second(void)
{
	static double waits[MOST_BATCHES];
	int framing = snprintf(NULL, 0, redis ? "$%d\r\n\r\n" : "VALUE 0000000 0 %d\r\n\r\nEND\r\n",
			       value_bytes);
	double start = now(), at = start;
	int done = 0;

	for (; at < start + 1 && done < MOST_BATCHES; at += waits[done++]) {
		for (int i = 0; i < batch; i++)
			fprintf(requests, redis ? "get key:%d\r\n" : "get %07d\r\n", skewed_key());
		await_bytes(batch * (value_bytes + framing));
		waits[done] = now() - at;
	}
	qsort(waits, done, sizeof(*waits), by_value);
	printf("{\"reads\":%.0f,\"p99Ms\":%.3f}\n", done * batch / (at - start), 1e3 * waits[done * 99 / 100]);
	fflush(stdout);
}

int main(int argc, char **argv)
{
	if (argc != 7 || (keys = atoi(argv[3])) < 1 || (value_bytes = atoi(argv[4])) < 1 ||
	    (batch = atoi(argv[5])) < 1)
		errx(2, "usage: kv-client redis|memcached PORT KEYS VALUE_BYTES BATCH SHIFT_SECONDS");
	redis = !strcmp(argv[1], "redis");
	shift_seconds = atoi(argv[6]);
	seed_random(1);
	cumulative = calloc(keys, sizeof(*cumulative));
	for (int rank = 0; rank < keys; rank++)
		cumulative[rank] = (rank ? cumulative[rank - 1] : 0) + pow(rank + 1, -ZIPF_EXPONENT);
	connect_to(atoi(argv[2]));
	load();
	for (int second = 1;; second++) {
		run_one_second();
		shift += shift_seconds && second % shift_seconds == 0 ? keys / 3 + 1 : 0;
	}
}
