/* SPDX-License-Identifier: Apache-2.0 */
#ifndef TENANT_H
#define TENANT_H

/* held_lock.c: freezes the directory's file system, and has the mmap lock wait until it thaws. */
void hold_mmap_lock(const char *directory);

#endif
