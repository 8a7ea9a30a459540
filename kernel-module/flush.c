// SPDX-License-Identifier: GPL-2.0-only
/*
 * A CPU sets an accessed bit again only once it has dropped the translation.
 * The kernel exports no way to flush one address space, and from 6.19 none to
 * flush at all, so this drops the entries tagged with the process's own PCID.
 * A flush that is missed only makes a page look idle for longer.
 */
#include <linux/sched.h>
#include <linux/smp.h>
#include <asm/cpufeature.h>
#include <asm/invpcid.h>
#include <asm/special_insns.h>

#include "flush.h"

#define PCID_MASK	0xfffUL
/* With page-table isolation, user mode runs under a second PCID. */
#define USER_PCID	0x800UL

static void flush_if_current(void *mm)
{
	unsigned long cr3;

	if (current->active_mm != mm)
		return;
	cr3 = __native_read_cr3();
	native_write_cr3(cr3);
	if (boot_cpu_has(X86_FEATURE_PTI) && boot_cpu_has(X86_FEATURE_PCID) &&
	    boot_cpu_has(X86_FEATURE_INVPCID))
		invpcid_flush_single_context((cr3 & PCID_MASK) | USER_PCID);
}

#ifdef HAVE_cpu_tlbstate_shared
/* The kernel exports this, and its header hides it from modules. */
struct tlb_state_shared {
	bool is_lazy;
};
DECLARE_PER_CPU_SHARED_ALIGNED(struct tlb_state_shared, cpu_tlbstate_shared);
#endif

/* A CPU that idles or runs a kernel thread checks tlb_gen before it returns to the process. */
static bool may_run_process(int cpu, void *mm)
{
#ifdef HAVE_cpu_tlbstate_shared
	return !per_cpu(cpu_tlbstate_shared.is_lazy, cpu);
#else
	return true;
#endif
}

void tierd_flush(struct mm_struct *mm)
{
	/* A CPU that has switched away keeps its entries until it returns and finds this changed. */
	atomic64_inc_return(&mm->context.tlb_gen);
	if (!boot_cpu_has(X86_FEATURE_XENPV))
		on_each_cpu_cond_mask(may_run_process, flush_if_current, mm, true, mm_cpumask(mm));
}
