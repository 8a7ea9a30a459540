/* SPDX-License-Identifier: Apache-2.0 */
#ifndef PROBE_H
#define PROBE_H

#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PAGE 4096UL
#define BLOCK (2UL << 20)
#define MUST(condition) do { if (!(condition)) err(1, "%s", #condition); } while (0)

/* blocks.c: the memory of the cgroups below a directory, and the cache of their files in /mnt. */
void print_size(const char *parent);
void place(const char *parent, long fast_bytes);
void dump(const char *parent);

#endif
