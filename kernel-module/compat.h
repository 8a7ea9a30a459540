/* SPDX-License-Identifier: GPL-2.0-only */
/* What differs between kernels. Kbuild sets each HAVE_ macro. A "head" is a folio's first page. */
#ifndef TIERD_COMPAT_H
#define TIERD_COMPAT_H

#include <linux/mm.h>
#include <linux/page_idle.h>
#include <linux/swap.h>

#ifdef HAVE_folio_nid
#define head_mapping(head)	(page_folio(head)->mapping)
#define head_pages(head)	folio_nr_pages(page_folio(head))
#define head_is_hugetlb(head)	folio_test_hugetlb(page_folio(head))
#define head_is_pinned(head)	folio_maybe_dma_pinned(page_folio(head))
#define head_set_young(head)	folio_set_young(page_folio(head))
#define head_mark_accessed(head) folio_mark_accessed(page_folio(head))
#else
#define head_mapping(head)	((head)->mapping)
#define head_pages(head)	compound_nr(head)
#define head_is_hugetlb(head)	PageHuge(head)
#define head_is_pinned(head)	page_maybe_dma_pinned(head)
#define head_set_young(head)	set_page_young(head)
#define head_mark_accessed(head) mark_page_accessed(head)
#endif

static inline bool mapped_shared(struct page *page)
{
#if defined(HAVE_folio_maybe_mapped_shared)
	return folio_maybe_mapped_shared(page_folio(page));
#elif defined(HAVE_folio_likely_mapped_shared)
	return folio_likely_mapped_shared(page_folio(page));
#else
	return page_mapcount(page) > 1;
#endif
}

#endif
