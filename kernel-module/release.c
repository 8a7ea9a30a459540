// SPDX-License-Identifier: GPL-2.0-only
/*
 * Whoever drops the last reference to an address space or a VM tears it down,
 * which can take minutes. A worker does that, so that the caller never does.
 */
#include <linux/file.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "release.h"

struct release {
	struct work_struct work;
	struct mm_struct *mm;
	struct file *file;
};

static struct workqueue_struct *releases;

static void run_release(struct work_struct *work)
{
	struct release *release = container_of(work, struct release, work);

	if (release->mm)
		mmput(release->mm);
	else
		fput(release->file);
	kfree(release);
}

static void release_later(struct mm_struct *mm, struct file *file)
{
	struct release *release = kmalloc(sizeof(*release), GFP_KERNEL | __GFP_NOFAIL);

	release->mm = mm;
	release->file = file;
	INIT_WORK(&release->work, run_release);
	queue_work(releases, &release->work);
}

void tierd_put_mm(struct mm_struct *mm)
{
	if (!atomic_add_unless(&mm->mm_users, -1, 1))
		release_later(mm, NULL);
}

/* A module has no portable way to tell whether a reference to a file is the last. */
void tierd_put_file(struct file *file)
{
	release_later(NULL, file);
}

int tierd_release_init(void)
{
	releases = alloc_workqueue("tierd", WQ_UNBOUND, 0);
	return releases ? 0 : -ENOMEM;
}

void tierd_release_exit(void)
{
	destroy_workqueue(releases);
}
