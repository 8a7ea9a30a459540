/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
#ifndef TIERD_UAPI_H
#define TIERD_UAPI_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* Changes only when an existing request does; new requests keep it. */
#define TIERD_ABI_VERSION	1

/* Most addresses in one sample, and most runs returned by one scan. */
#define TIERD_MAX_ENTRIES	65536

/* Request flags. */
#define TIERD_CLEAR		(1U << 0)	/* clear the accessed bits read */
#define TIERD_FLUSH		(1U << 1)	/* then flush the process's TLB entries */
/*
 * Count the accesses of the process's KVM guest too. The request fails with
 * ENODEV unless the process has exactly one VM open, and with EINVAL on a
 * module that is older than this flag.
 */
#define TIERD_GUEST		(1U << 8)

/* A page's state. Zero: nothing that could be migrated is mapped there. */
#define TIERD_PRESENT		(1U << 0)
#define TIERD_ACCESSED		(1U << 1)
#define TIERD_SHARED		(1U << 2)	/* mapped more than once */
#define TIERD_SIZE_2M		(1U << 3)
#define TIERD_SIZE_1G		(1U << 4)
#define TIERD_NODE_SHIFT	16

struct tierd_sample {
	__u64 addresses;	/* in: __u64[count] */
	__u64 states;		/* out: __u32[count] */
	__u32 count;
	__u32 flags;
};

/* Adjacent present pages in the same state. */
struct tierd_run {
	__u64 start;
	__u32 pages;		/* in 4 KiB, whatever the page size */
	__u32 state;
};

/* One call does bounded work: repeat it until start reaches end. */
struct tierd_scan {
	__u64 start;		/* in: page aligned; out: where to resume */
	__u64 end;		/* page aligned, exclusive */
	__u64 runs;		/* out: struct tierd_run[count] */
	__u32 count;		/* in: capacity; out: runs written */
	__u32 flags;
};

/* What a mapping is. */
#define TIERD_HUGETLB		(1U << 0)
#define TIERD_GIGANTIC		(1U << 1)	/* hugetlb pages larger than 2 MiB */

/* The memory policy in force at an address, as numa_maps would show it. */
struct tierd_policy {
	__u64 address;		/* in */
	__u32 pid;		/* in: the bound process, whose policy is the default */
	__u32 mode;		/* out: MPOL_* */
	__u32 flags;		/* out: what the mapping is */
	__u32 reserved;		/* out: zero */
	__u64 nodes[16];	/* out: the policy's nodes */
};

/* Part of the caller's own mapping of a file: at most 2 MiB, page aligned. */
struct tierd_range {
	__u64 start;
	__u64 end;
};

/* A random sample of a node's pages. */
struct tierd_idle_cache {
	__u32 node;		/* in */
	__u32 sampled;		/* out */
	__u32 idle;		/* out: clean, unmapped cache that was read once at most */
	__u32 reserved;		/* out: zero */
};

#define TIERD_IOC_MAGIC		0xB9

/* Returns TIERD_ABI_VERSION. */
#define TIERD_IOC_VERSION	_IO(TIERD_IOC_MAGIC, 0)
/*
 * Ties the open file, once, to the address space of the pid passed by value.
 * After that process exits or execs, requests fail with ESRCH.
 */
#define TIERD_IOC_BIND		_IO(TIERD_IOC_MAGIC, 1)
#define TIERD_IOC_SAMPLE	_IOW(TIERD_IOC_MAGIC, 2, struct tierd_sample)
#define TIERD_IOC_SCAN		_IOWR(TIERD_IOC_MAGIC, 3, struct tierd_scan)
/*
 * Fails with ENOENT if nothing is mapped at the address. A module that is
 * older than this request fails it with ENOTTY, even on an unbound file.
 */
#define TIERD_IOC_POLICY	_IOWR(TIERD_IOC_MAGIC, 4, struct tierd_policy)
/*
 * Like BIND, for the page cache of the file descriptor passed by value, which
 * may be O_PATH. Addresses are then offsets in the file, a page is accessed if
 * read() has reached it, and a page that a process maps reads as absent. The
 * file is held until the device is closed. Fails with EOPNOTSUPP unless it is
 * a regular file that can be opened without waiting for another program.
 */
#define TIERD_IOC_BIND_CACHE	_IO(TIERD_IOC_MAGIC, 5)
/* Maps the pages of the range that are cached, and never reads one in. */
#define TIERD_IOC_MAP_CACHED	_IOW(TIERD_IOC_MAGIC, 6, struct tierd_range)
#define TIERD_IOC_IDLE_CACHE	_IOWR(TIERD_IOC_MAGIC, 7, struct tierd_idle_cache)

#endif
