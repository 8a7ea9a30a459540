// SPDX-License-Identifier: GPL-2.0-only
/*
 * A KVM guest's accesses set bits in KVM's page tables, not the process's.
 * Reclaim reads them through KVM's MMU notifier. The kernel exports no way to
 * call the notifiers, so this calls KVM's own, which lives as long as the VM's
 * file. The file is held for one request only, so a VM is always free to end.
 */
#include <linux/fdtable.h>
#include <linux/file.h>
#include <linux/magic.h>
#include <linux/module.h>
#include <linux/sched/task.h>

#include "guest.h"
#include "release.h"

#if IS_ENABLED(CONFIG_KVM)
#include <linux/kvm_host.h>

/* The search holds a spinlock, and a process can have millions of files. */
#define DESCRIPTORS_SEARCHED	4096

struct search {
	struct file *found;
	bool several;
};

/* Only the kernel names an anonymous inode's files. Not every kernel has file_is_kvm(). */
static bool is_vm(struct file *file)
{
	return file_inode(file)->i_sb->s_magic == ANON_INODE_FS_MAGIC &&
	       !strcmp(file->f_path.dentry->d_name.name, "kvm-vm");
}

/* Returns non-zero to end the search. */
static int consider(const void *context, struct file *file, unsigned int fd)
{
	struct search *search = (struct search *)context;

	if (fd >= DESCRIPTORS_SEARCHED)
		return 1;
	if (file == search->found || !is_vm(file))
		return 0;
	search->several = search->found;
	if (!search->several)
		search->found = get_file(file);
	return search->several;
}

/**
 * tierd_guest_get() - find the one VM that runs in an address space
 * @pid: the process, whose open files are searched
 * @mm: its address space, which the caller keeps in use
 *
 * Return: the VM's file, to be released with tierd_put_file(), or NULL.
 */
struct file *tierd_guest_get(struct pid *pid, struct mm_struct *mm)
{
	struct search search = {};
	struct task_struct *task;
	struct kvm *kvm;

	task = get_pid_task(pid, PIDTYPE_PID);
	if (task) {
		task_lock(task);
		iterate_fd(task->files, 0, consider, &search);
		task_unlock(task);
		put_task_struct(task);
	}
	if (!search.found)
		return NULL;

	/* The second test also catches a KVM that was built from other headers. */
	kvm = search.found->private_data;
	if (!search.several && kvm->mm == mm && kvm->mmu_notifier.mm == mm &&
	    kvm->mmu_notifier.ops->clear_young)
		return search.found;
	tierd_put_file(search.found);
	return NULL;
}

/* It does not sleep, so a page-table lock may be held, as it is in reclaim. */
bool tierd_guest_clear_young(struct file *guest, unsigned long start, unsigned long end)
{
	struct kvm *kvm = guest->private_data;

	return kvm->mmu_notifier.ops->clear_young(&kvm->mmu_notifier, kvm->mm, start, end);
}

void tierd_guest_flush(struct file *guest)
{
	void (*flush)(struct kvm *kvm) = symbol_get(kvm_flush_remote_tlbs);

	if (flush) {
		flush(guest->private_data);
		symbol_put(kvm_flush_remote_tlbs);
	}
}

#else

struct file *tierd_guest_get(struct pid *pid, struct mm_struct *mm)
{
	return NULL;
}

bool tierd_guest_clear_young(struct file *guest, unsigned long start, unsigned long end)
{
	return false;
}

void tierd_guest_flush(struct file *guest)
{
}

#endif
