// SPDX-License-Identifier: GPL-2.0-only
/*
 * Page cache that nothing maps. read() sets a folio's referenced flag, with or
 * without MGLRU and on every file system, so that flag is its accessed bit.
 *
 * Reclaim protects a folio that is read while the flag is set, so a folio that
 * had it cleared between every two reads would never be protected. Each clear
 * of a folio but the first therefore plays the hidden read again. A folio has
 * no spare flag for "cleared before", so a lossy table of tags remembers that.
 */
#include <linux/file.h>
#include <linux/magic.h>
#include <linux/memory_hotplug.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/random.h>
#include <linux/shmem_fs.h>
#include <linux/siphash.h>
#include <linux/swap.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>
#ifdef HAVE_folio_batch_h
#include <linux/folio_batch.h>
#else
#include <linux/pagevec.h>
#endif
#ifdef HAVE_filelock_h
#include <linux/filelock.h>
#endif

#include "cache.h"

#define STEP_BATCHES	16
#define NODE_SAMPLES	1024
/* The table takes a byte for so many pages: 32 MiB a TiB. */
#define PAGES_PER_TAG	8
#define FEWEST_TAGS	(1UL << 20)

#ifndef __FMODE_NONOTIFY
#define __FMODE_NONOTIFY 0
#endif

static u8 *cleared_tags;
static unsigned long tag_count;
/* Keeps kernel addresses out of ids, and users from choosing which tags collide. */
static siphash_key_t secret;

int tierd_cache_init(void)
{
	get_random_bytes(&secret, sizeof(secret));
	tag_count = max(FEWEST_TAGS, totalram_pages() / PAGES_PER_TAG);
	cleared_tags = vzalloc(tag_count);
	return cleared_tags ? 0 : -ENOMEM;
}

void tierd_cache_exit(void)
{
	vfree(cleared_tags);
}

long tierd_cache_id(const struct tierd_cache *cache, u64 __user *user)
{
	struct inode *inode = cache->inode;

	return put_user(siphash_3u64((unsigned long)inode, inode->i_ino, inode->i_generation, &secret), user);
}

long tierd_cache_open(const struct tierd_cache *cache)
{
	int fd = path_permission(&cache->path, MAY_READ) ?: get_unused_fd_flags(O_CLOEXEC);
	struct file *file;

	if (fd < 0)
		return fd;
	file = dentry_open(&cache->path, O_RDONLY | O_LARGEFILE | O_NONBLOCK | O_NOATIME | __FMODE_NONOTIFY,
			   current_cred());
	if (IS_ERR(file)) {
		put_unused_fd(fd);
		return PTR_ERR(file);
	}
	fd_install(fd, file);
	return fd;
}

void tierd_cache_put(struct tierd_cache *cache)
{
	if (!cache->inode)
		return;
	iput(cache->inode);
	path_put(&cache->path);
}

#ifdef HAVE_filemap_get_folios

static bool has_lease(struct inode *inode)
{
	struct file_lock_context *locks = READ_ONCE(inode->i_flctx);

	return locks && !list_empty_careful(&locks->flc_lease);
}

/* The caller itself has one mapping while it moves the file's pages. */
static bool is_mapped_by_others(struct address_space *mapping)
{
	struct rb_node *root;
	bool mapped;

	i_mmap_lock_read(mapping);
	root = mapping->i_mmap.rb_root.rb_node;
	mapped = root && (root->rb_left || root->rb_right ||
			  rb_entry(root, struct vm_area_struct, shared.rb)->vm_mm != current->mm);
	i_mmap_unlock_read(mapping);
	return mapped;
}

/* Moving its pages means opening it, which must not wait for a server or break a lease. */
static bool opens_at_once(struct file *file, struct inode *inode)
{
	struct super_block *sb = inode->i_sb;

	/* Under overlayfs a program's lease is on the overlay's inode. */
	if (has_lease(file_inode(file)) || has_lease(inode))
		return false;
	if (sb->s_type->fs_flags & FS_REQUIRES_DEV)
		return sb->s_magic != FUSE_SUPER_MAGIC;
	/* Shared memory that is mapped or bound is tiered as a segment, or not at all. */
	if (shmem_mapping(inode->i_mapping))
		return RB_EMPTY_ROOT(&SHMEM_I(inode)->policy.root) && !is_mapped_by_others(inode->i_mapping);
	return sb->s_magic == V9FS_MAGIC;
}

int tierd_cache_get(struct tierd_cache *cache, unsigned int fd)
{
	struct file *file = fget_raw(fd);
	struct inode *inode;

	if (!file)
		return -EBADF;
	inode = d_is_reg(file->f_path.dentry) ? d_real_inode(file->f_path.dentry) : NULL;
	if (inode && !IS_DAX(inode) && opens_at_once(file, inode)) {
		cache->path = file->f_path;
		path_get(&cache->path);
		ihold(inode);
		cache->inode = inode;
	}
	fput(file);
	return cache->inode ? 0 : -EOPNOTSUPP;
}

static void clear_referenced(struct address_space *mapping, struct folio *folio)
{
	/* The frame is part of it, so that a page which is evicted and read again starts afresh. */
	u64 hash = siphash_3u64((unsigned long)mapping, folio->index, folio_pfn(folio), &secret);
	u8 *slot = &cleared_tags[(hash >> 8) % tag_count];
	u8 tag = (u8)hash ?: 1;

	if (READ_ONCE(*slot) == tag)
		folio_mark_accessed(folio);
	WRITE_ONCE(*slot, tag);
	folio_clear_referenced(folio);
}

static void visit(struct tierd_walk *walk, struct folio *folio, unsigned long start,
		  unsigned long end)
{
	u32 state = TIERD_PRESENT | folio_nid(folio) << TIERD_NODE_SHIFT;

	if (!folio_test_uptodate(folio) || folio_mapped(folio))
		return;
	if (folio_size(folio) >= PMD_SIZE)
		state |= TIERD_SIZE_2M;
	if (folio_test_referenced(folio)) {
		state |= TIERD_ACCESSED;
		if (walk->clear)
			clear_referenced(walk->cache, folio);
	}
	if ((walk->options & TIERD_TELL_PINNED) && folio_maybe_dma_pinned(folio))
		state |= TIERD_PINNED;
	tierd_walk_append(walk, start, end, state);
}

/**
 * tierd_cache_step() - visit a bounded number of the folios in [offset, end)
 * @walk: where the runs go; it must have room for at least one
 * @offset: page-aligned start
 * @end: page-aligned end
 *
 * Return: where to resume.
 */
unsigned long tierd_cache_step(struct tierd_walk *walk, unsigned long offset,
			       unsigned long end)
{
	struct folio_batch batch;
	unsigned int round, i;

	for (round = 0; round < STEP_BATCHES && offset < end && walk->count < walk->capacity; round++) {
		pgoff_t index = offset >> PAGE_SHIFT;

		folio_batch_init(&batch);
		if (!filemap_get_folios(walk->cache, &index, (end >> PAGE_SHIFT) - 1, &batch))
			return end;
		for (i = 0; i < folio_batch_count(&batch); i++) {
			struct folio *folio = batch.folios[i];
			unsigned long start = max_t(unsigned long, offset, folio_pos(folio));
			unsigned long stop = min_t(unsigned long, end, folio_pos(folio) + folio_size(folio));

			if (start < stop && walk->count < walk->capacity) {
				visit(walk, folio, start, stop);
				offset = stop;
			}
			/* Not as a batch, which would drain this CPU's page lists each time. */
			folio_put(folio);
		}
	}
	return offset;
}

/* The reference keeps reclaim off the folio, so the fault has nothing to read. */
static bool map_if_cached(struct vm_area_struct *vma, unsigned long addr)
{
	pgoff_t index = vma->vm_pgoff + ((addr - vma->vm_start) >> PAGE_SHIFT);
	struct folio *folio = filemap_get_folio(vma->vm_file->f_mapping, index);
	bool mapped = false;

	if (IS_ERR_OR_NULL(folio))
		return false;
	/* Migration waits for a write, and starts one where it cannot move a dirty folio. */
	if (folio_test_uptodate(folio) && !folio_test_writeback(folio) &&
	    (!folio_test_dirty(folio) || vma->vm_file->f_mapping->a_ops->migrate_folio))
		mapped = !fixup_user_fault(vma->vm_mm, addr, 0, NULL);
	folio_put(folio);
	return mapped;
}

long tierd_map_cached(struct tierd_range __user *user, u64 __user *movable)
{
	DECLARE_BITMAP(mapped, PTRS_PER_PTE) = {};
	struct mm_struct *mm = current->mm;
	struct vm_area_struct *vma;
	struct tierd_range range;
	long error = -EINVAL;
	unsigned int page;

	if (copy_from_user(&range, user, sizeof(range)))
		return -EFAULT;
	if (!PAGE_ALIGNED(range.start | range.end) || range.start > range.end ||
	    range.end - range.start > PMD_SIZE)
		return -EINVAL;
	if (mmap_read_lock_killable(mm))
		return -EINTR;
	vma = vma_lookup(mm, range.start);
	/* Without MADV_RANDOM a fault could start readahead. */
	if (vma && vma->vm_file && range.end <= vma->vm_end && (vma->vm_flags & VM_RAND_READ) &&
	    !(vma->vm_flags & (VM_IO | VM_PFNMAP | VM_MIXEDMAP | VM_HUGETLB))) {
		for (page = 0; range.start < range.end; range.start += PAGE_SIZE, page++)
			__assign_bit(page, mapped, map_if_cached(vma, range.start));
		error = 0;
	}
	mmap_read_unlock(mm);
	if (!error && movable && copy_to_user(movable, mapped, sizeof(mapped)))
		error = -EFAULT;
	return error;
}

#else

/* Before folios the kernel exports no cheap way through a file's cache, so none is tiered. */
int tierd_cache_get(struct tierd_cache *cache, unsigned int fd)
{
	return -EOPNOTSUPP;
}

unsigned long tierd_cache_step(struct tierd_walk *walk, unsigned long offset,
			       unsigned long end)
{
	return end;
}

long tierd_map_cached(struct tierd_range __user *user, u64 __user *movable)
{
	return -EOPNOTSUPP;
}

#endif

/* It reads flags without a reference, as /proc/kpageflags does: a stale answer is only noise. */
static bool is_idle_cache(struct page *page)
{
	const unsigned long busy = BIT(PG_swapbacked) | BIT(PG_dirty) | BIT(PG_writeback) |
		BIT(PG_active) | BIT(PG_workingset) | BIT(PG_unevictable);
	struct page *head = compound_head(page);
	unsigned long flags = READ_ONCE(*(unsigned long *)&head->flags);

	return (flags & BIT(PG_lru)) && !(flags & busy) && atomic_read(&page->_mapcount) < 0;
}

/* Under MGLRU a node's own counters call all of its cache inactive. */
long tierd_sample_idle_cache(struct tierd_idle_cache __user *user)
{
	struct tierd_idle_cache request;
	unsigned long first, span;
	unsigned int i;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if (request.node >= MAX_NUMNODES || !node_state(request.node, N_MEMORY))
		return -ENODEV;
	request = (struct tierd_idle_cache){ .node = request.node };
	first = node_start_pfn(request.node);
	span = node_spanned_pages(request.node);
	for (i = 0; i < NODE_SAMPLES && span; i++) {
		/* Without memory hotplug, pfn_to_online_page() is a macro that reads its argument twice. */
		unsigned long pfn = first + get_random_u64() % span;
		struct page *page = pfn_to_online_page(pfn);

		if (page && page_to_nid(page) == request.node) {
			request.sampled++;
			request.idle += is_idle_cache(page);
		}
	}
	return copy_to_user(user, &request, sizeof(request)) ? -EFAULT : 0;
}
