/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef TIERD_WALK_H
#define TIERD_WALK_H

#include <linux/mm_types.h>

#include "tierd_uapi.h"

struct tierd_walk {
	struct mm_struct *mm;
	struct file *guest;	/* the VM whose accesses count too, or NULL */
	struct address_space *cache;	/* walked instead of mm, or NULL */
	unsigned long accessed_block;	/* the last huge folio found accessed through PTEs */
	struct tierd_run *runs;
	unsigned int count;
	unsigned int capacity;
	u32 options;
	bool clear;
	bool blocked;		/* a step made no progress, since it would have had to wait */
};

void tierd_walk_append(struct tierd_walk *walk, unsigned long addr,
		       unsigned long end, u32 state);
unsigned long tierd_walk_step(struct tierd_walk *walk, unsigned long addr,
			      unsigned long end);

#endif
