/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef TIERD_RELEASE_H
#define TIERD_RELEASE_H

#include <linux/fs.h>
#include <linux/mm_types.h>

int tierd_release_init(void);
void tierd_release_exit(void);
void tierd_put_mm(struct mm_struct *mm);
void tierd_put_file(struct file *file);

#endif
