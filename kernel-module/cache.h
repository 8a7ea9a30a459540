/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef TIERD_CACHE_H
#define TIERD_CACHE_H

#include <linux/fs.h>
#include <linux/path.h>

#include "walk.h"

struct tierd_cache {
	struct path path;
	struct inode *inode;	/* holds the data; under overlayfs it is not the path's */
};

int tierd_cache_init(void);
void tierd_cache_exit(void);
int tierd_cache_get(struct tierd_cache *cache, unsigned int fd);
void tierd_cache_put(struct tierd_cache *cache);
unsigned long tierd_cache_step(struct tierd_walk *walk, unsigned long offset,
			       unsigned long end);
long tierd_cache_id(const struct tierd_cache *cache, u64 __user *user);
long tierd_cache_open(const struct tierd_cache *cache);
long tierd_map_cached(struct tierd_range __user *user, u64 __user *movable);
long tierd_sample_idle_cache(struct tierd_idle_cache __user *user);

#endif
