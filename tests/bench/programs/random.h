/* SPDX-License-Identifier: Apache-2.0 */
#ifndef RANDOM_H
#define RANDOM_H

#include <stdint.h>

static uint64_t random_state = 88172645463325252;

static inline uint64_t next_random(void)
{
	random_state ^= random_state << 13;
	random_state ^= random_state >> 7;
	return random_state ^= random_state << 17;
}

/* A number below the limit whose logarithm is uniform, as under Zipf's law. */
static inline uint32_t next_skewed(uint32_t limit)
{
	uint64_t draw = next_random();
	uint32_t bits = 1 + draw % (32 - __builtin_clz(limit));

	return (draw >> 32 & ((1U << bits) - 1)) % limit;
}

#endif
