// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads and clears accessed bits. The kernel exports no walker that is safe on
 * huge pages, so this one follows the locking rules of mm/pagewalk.c itself.
 */
#include <linux/fs.h>
#include <linux/mm.h>

#include "compat.h"
#include "guest.h"
#include "walk.h"

#ifndef CONFIG_X86_64
#error "tierd clears x86-64 accessed bits; use the DAMON tracker elsewhere"
#endif

/* Reclaim reads the bit we took, so it has to learn of the access another way. */
static void tell_reclaim(struct page *head)
{
#ifdef CONFIG_PAGE_IDLE_FLAG
	head_set_young(head);
#else
	head_mark_accessed(head);
#endif
}

void tierd_walk_append(struct tierd_walk *walk, unsigned long addr,
		       unsigned long end, u32 state)
{
	u32 pages = (end - addr) >> PAGE_SHIFT;

	if (walk->count) {
		struct tierd_run *last = &walk->runs[walk->count - 1];

		if (last->state == state && last->pages <= U32_MAX - pages &&
		    last->start + ((u64)last->pages << PAGE_SHIFT) == addr) {
			last->pages += pages;
			return;
		}
	}
	walk->runs[walk->count++] = (struct tierd_run){ addr, pages, state };
}

/* Moves the guest's accessed bits for a whole page into the process's own. */
static void collect_guest_access(struct tierd_walk *walk, void *entry, u32 size,
				 unsigned long addr)
{
	unsigned long bytes = size ? PMD_SIZE : PAGE_SIZE;

	addr = round_down(addr, bytes);
	if (tierd_guest_clear_young(walk->guest, addr, addr + bytes))
		set_bit(_PAGE_BIT_ACCESSED, entry);
}

static bool take_accessed(struct tierd_walk *walk, unsigned long *entry, unsigned int entries)
{
	bool accessed = false;

	for (; entries; entries--, entry++) {
		if (!test_bit(_PAGE_BIT_ACCESSED, entry))
			continue;
		accessed = true;
		if (walk->clear)
			clear_bit(_PAGE_BIT_ACCESSED, entry);
	}
	return accessed;
}

/* @entry starts the present leaves that map one page, and their page-table lock is held. */
static void visit(struct tierd_walk *walk, void *entry, unsigned int entries,
		  unsigned long pfn, u32 size, unsigned long addr, unsigned long end)
{
	u32 state = TIERD_PRESENT | size;
	struct page *page, *head;

	if (!pfn_valid(pfn))
		return;
	page = pfn_to_page(pfn);
	head = compound_head(page);
	/* The huge zero page has no mapping. Neither kind can be moved. */
	if (!head_mapping(head) || is_zone_device_page(head))
		return;

	/* KVM would walk up to 262,144 entries under its lock, for a page that never moves. */
	if (walk->guest && size != TIERD_SIZE_1G)
		collect_guest_access(walk, entry, size, addr);
	if (take_accessed(walk, entry, entries)) {
		state |= TIERD_ACCESSED;
		if (walk->clear && !head_is_hugetlb(head))
			tell_reclaim(head);
		if (entries > 1)
			walk->accessed_block = addr & PMD_MASK;
	} else if (entries > 1 && walk->accessed_block && walk->accessed_block == (addr & PMD_MASK)) {
		/* Its bits were taken in the VMA before this one. */
		state |= TIERD_ACCESSED;
	}
	if (mapped_shared(page))
		state |= TIERD_SHARED;
	if ((walk->options & TIERD_TELL_PINNED) && head_is_pinned(head))
		state |= TIERD_PINNED;
	tierd_walk_append(walk, addr, end, state | page_to_nid(head) << TIERD_NODE_SHIFT);
}

/* A huge folio stays whole when its mapping is split, and move_pages moves all of it. */
static bool maps_one_folio(pte_t *table)
{
	pte_t value = ptep_get(table);
	unsigned long pfn = pte_pfn(value);
	unsigned int i;

	if (!pte_present(value) || pte_special(value) || pfn % PTRS_PER_PTE || !pfn_valid(pfn) ||
	    head_pages(compound_head(pfn_to_page(pfn))) != PTRS_PER_PTE)
		return false;
	for (i = 1; i < PTRS_PER_PTE; i++) {
		value = ptep_get(table + i);
		if (!pte_present(value) || pte_pfn(value) != pfn + i)
			return false;
	}
	return true;
}

static unsigned long walk_ptes(struct tierd_walk *walk, pmd_t *pmd,
			       unsigned long addr, unsigned long end)
{
	spinlock_t *lock;
	pmd_t seen;
	pte_t *pte;

	/* PTE tables are freed under RCU, without the mmap write lock. */
	rcu_read_lock();
	seen = READ_ONCE(*pmd);
	if (!pmd_present(seen) || pmd_leaf(seen) || pmd_bad(seen)) {
		rcu_read_unlock();
		return end;
	}
	lock = pte_lockptr(walk->mm, &seen);
	spin_lock(lock);
	pte = pte_offset_kernel(&seen, addr & PMD_MASK);
	if (!pmd_same(seen, READ_ONCE(*pmd))) {
		addr = end;
	} else if (maps_one_folio(pte)) {
		visit(walk, pte, PTRS_PER_PTE, pte_pfn(ptep_get(pte)), TIERD_SIZE_2M, addr, end);
		addr = end;
	}
	for (pte = pte_offset_kernel(&seen, addr);
	     addr < end && walk->count < walk->capacity;
	     addr += PAGE_SIZE, pte++) {
		pte_t value = ptep_get(pte);

		if (pte_present(value) && !pte_special(value))
			visit(walk, pte, 1, pte_pfn(value), 0, addr,
			      addr + PAGE_SIZE);
	}
	spin_unlock(lock);
	rcu_read_unlock();
	return addr;
}

static unsigned long walk_pmd(struct tierd_walk *walk, pmd_t *pmd,
			      unsigned long addr, unsigned long end)
{
	spinlock_t *lock;
	pmd_t value;

	if (!pmd_leaf(READ_ONCE(*pmd)))
		return walk_ptes(walk, pmd, addr, end);

	lock = pmd_lock(walk->mm, pmd);
	value = *pmd;
	if (pmd_present(value) && pmd_leaf(value))
		visit(walk, pmd, 1, pmd_pfn(value), TIERD_SIZE_2M, addr, end);
	spin_unlock(lock);
	return end;
}

static unsigned long walk_tables(struct tierd_walk *walk, unsigned long addr,
				 unsigned long end)
{
	pgd_t *pgd = pgd_offset(walk->mm, addr);
	spinlock_t *lock;
	pud_t *pud, value;
	p4d_t *p4d;

	/* Where the P4D level is compiled out, p4d_addr_end() knows no boundary. */
	end = pgd_addr_end(addr, end);
	if (pgd_none(READ_ONCE(*pgd)))
		return end;
	p4d = p4d_offset(pgd, addr);
	if (p4d_none(READ_ONCE(*p4d)))
		return p4d_addr_end(addr, end);
	pud = pud_offset(p4d, addr);
	value = READ_ONCE(*pud);
	end = pud_addr_end(addr, end);
	if (!pud_present(value))
		return end;
	if (!pud_leaf(value))
		return walk_pmd(walk, pmd_offset(&value, addr), addr,
				pmd_addr_end(addr, end));

	lock = pud_lock(walk->mm, pud);
	value = *pud;
	if (pud_present(value) && pud_leaf(value))
		visit(walk, pud, 1, pud_pfn(value), TIERD_SIZE_1G, addr, end);
	spin_unlock(lock);
	return end;
}

/**
 * tierd_walk_step() - visit at most one page table's worth of [addr, end)
 * @walk: where the runs go; it must have room for at least one
 * @addr: page-aligned start
 * @end: page-aligned end
 *
 * The caller holds the mmap read lock.
 *
 * Return: where to resume, past @addr unless it sets walk->blocked.
 */
unsigned long tierd_walk_step(struct tierd_walk *walk, unsigned long addr,
			      unsigned long end)
{
	/* Tables outside a VMA may be in the middle of being freed. */
	struct vm_area_struct *vma = find_vma(walk->mm, addr);

	if (!vma || vma->vm_start >= end)
		return end;
	addr = max(addr, vma->vm_start);
	end = min(end, vma->vm_end);
	if (vma->vm_flags & (VM_IO | VM_PFNMAP | VM_MIXEDMAP))
		return end;
	if (!(vma->vm_flags & VM_HUGETLB))
		return walk_tables(walk, addr, end);

	/* Keeps a PMD table shared with another process from being unshared. */
	if (!(walk->options & TIERD_NO_WAIT)) {
		i_mmap_lock_read(vma->vm_file->f_mapping);
	} else if (!i_mmap_trylock_read(vma->vm_file->f_mapping)) {
		walk->blocked = true;
		return addr;
	}
	addr = walk_tables(walk, addr, end);
	i_mmap_unlock_read(vma->vm_file->f_mapping);
	return addr;
}
