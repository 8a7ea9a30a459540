// SPDX-License-Identifier: GPL-2.0-only
/* /dev/tierd: checks requests and feeds them to the walker in short bursts. */
#include <linux/file.h>
#include <linux/miscdevice.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "cache.h"
#include "flush.h"
#include "guest.h"
#include "policy.h"
#include "release.h"
#include "walk.h"

/* Bounds on the work done in one hold of the target's mmap lock. */
#define BURST_ADDRESSES	256U
#define BURST_TABLES	16U
#define BURST_RUNS	1024U
/* Bound on the work done in one scan request: 8 GiB of mapped memory. */
#define SCAN_BURSTS	256U

#define KNOWN_FLAGS	(TIERD_CLEAR | TIERD_FLUSH | TIERD_GUEST)
#define KNOWN_OPTIONS	(TIERD_NO_WAIT | TIERD_TELL_PINNED)

/* What an open file is bound to: a process, or a file's cache. */
struct target {
	struct mm_struct *mm;
	struct pid *pid;
	struct tierd_cache cache;
	u32 options;
};

struct sample_burst {
	u64 addresses[BURST_ADDRESSES];
	u32 states[BURST_ADDRESSES];
};

static int begin_request(struct tierd_walk *walk, const struct target *target, u32 flags)
{
	walk->mm = target->mm;
	walk->cache = target->mm ? NULL : target->cache.inode->i_mapping;
	walk->options = READ_ONCE(target->options);
	walk->clear = flags & TIERD_CLEAR;
	if (!(flags & TIERD_GUEST))
		return 0;
	walk->guest = target->mm ? tierd_guest_get(target->pid, target->mm) : NULL;
	return walk->guest ? 0 : -ENODEV;
}

static void end_request(struct tierd_walk *walk, u32 flags)
{
	if (walk->mm && (flags & TIERD_FLUSH))
		tierd_flush(walk->mm);
	if (!walk->guest)
		return;
	if (flags & TIERD_FLUSH)
		tierd_guest_flush(walk->guest);
	tierd_put_file(walk->guest);
}

static int begin_burst(struct mm_struct *mm, u32 options)
{
	cond_resched();
	if (fatal_signal_pending(current))
		return -EINTR;
	if (!mm)
		return 0;
	if (options & TIERD_NO_WAIT)
		return mmap_read_trylock(mm) ? 0 : -EAGAIN;
	return mmap_read_lock_killable(mm);
}

static void end_burst(struct mm_struct *mm)
{
	if (mm)
		mmap_read_unlock(mm);
}

static unsigned long step(struct tierd_walk *walk, unsigned long addr, unsigned long end)
{
	return walk->mm ? tierd_walk_step(walk, addr, end) : tierd_cache_step(walk, addr, end);
}

static u32 sample_one(struct tierd_walk *walk, u64 address)
{
	address &= PAGE_MASK;
	if (address >= TASK_SIZE_MAX)
		return 0;
	walk->count = 0;
	step(walk, address, address + PAGE_SIZE);
	return walk->count ? walk->runs->state : 0;
}

static long sample(const struct target *target, struct tierd_sample __user *user)
{
	struct mm_struct *mm = target->mm;
	struct tierd_run run;
	struct tierd_walk walk = { .runs = &run, .capacity = 1 };
	struct tierd_sample request;
	struct sample_burst *burst;
	u64 __user *addresses;
	u32 __user *states;
	u32 done, count, i;
	long error;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if (request.count > TIERD_MAX_ENTRIES || (request.flags & ~KNOWN_FLAGS))
		return -EINVAL;
	burst = kmalloc(sizeof(*burst), GFP_KERNEL);
	if (!burst)
		return -ENOMEM;
	addresses = u64_to_user_ptr(request.addresses);
	states = u64_to_user_ptr(request.states);
	error = begin_request(&walk, target, request.flags);

	for (done = 0; done < request.count && !error; done += count) {
		count = min(request.count - done, BURST_ADDRESSES);
		if (copy_from_user(burst->addresses, addresses + done,
				   count * sizeof(u64)))
			error = -EFAULT;
		else
			error = begin_burst(mm, walk.options);
		if (error)
			break;
		for (i = 0; i < count; i++)
			burst->states[i] = sample_one(&walk, burst->addresses[i]);
		end_burst(mm);
		if (walk.blocked)
			error = -EAGAIN;
		else if (copy_to_user(states + done, burst->states, count * sizeof(u32)))
			error = -EFAULT;
	}
	end_request(&walk, request.flags);
	kfree(burst);
	return error;
}

static bool scan_is_valid(const struct tierd_scan *request)
{
	return request->count && request->count <= TIERD_MAX_ENTRIES &&
	       !(request->flags & ~KNOWN_FLAGS) &&
	       PAGE_ALIGNED(request->start | request->end) &&
	       request->start <= request->end && request->end <= TASK_SIZE_MAX;
}

static long scan(const struct target *target, struct tierd_scan __user *user)
{
	struct mm_struct *mm = target->mm;
	struct tierd_walk walk = {};
	struct tierd_run __user *runs;
	struct tierd_scan request;
	u32 written = 0, bursts, tables;
	u64 first;
	long error;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	if (!scan_is_valid(&request))
		return -EINVAL;
	walk.runs = kvmalloc_array(BURST_RUNS, sizeof(*walk.runs), GFP_KERNEL);
	if (!walk.runs)
		return -ENOMEM;
	runs = u64_to_user_ptr(request.runs);
	first = request.start;
	error = begin_request(&walk, target, request.flags);

	for (bursts = 0; bursts < SCAN_BURSTS && !error &&
	     request.start < request.end && written < request.count; bursts++) {
		walk.count = 0;
		walk.capacity = min(request.count - written, BURST_RUNS);
		error = begin_burst(mm, walk.options);
		if (error)
			break;
		for (tables = 0; tables < BURST_TABLES && !walk.blocked &&
		     request.start < request.end && walk.count < walk.capacity;
		     tables++)
			request.start = step(&walk, request.start, request.end);
		end_burst(mm);
		if (copy_to_user(runs + written, walk.runs,
				 walk.count * sizeof(*walk.runs)))
			error = -EFAULT;
		else if (walk.blocked)
			error = -EAGAIN;
		written += walk.count;
	}
	if (error == -EAGAIN && request.start != first)
		error = 0;
	end_request(&walk, request.flags);
	kvfree(walk.runs);
	request.count = written;
	if (!error && copy_to_user(user, &request, sizeof(request)))
		error = -EFAULT;
	return error;
}

static long policy(const struct target *target, struct tierd_policy __user *user)
{
	struct mm_struct *mm = target->mm;
	struct tierd_policy request;
	long error;

	if (copy_from_user(&request, user, sizeof(request)))
		return -EFAULT;
	error = begin_burst(mm, READ_ONCE(target->options));
	if (error)
		return error;
	error = tierd_read_policy(mm, &request);
	mmap_read_unlock(mm);
	if (!error && copy_to_user(user, &request, sizeof(request)))
		error = -EFAULT;
	return error;
}

static void free_target(struct target *target)
{
	if (target->mm)
		mmdrop(target->mm);
	put_pid(target->pid);
	tierd_cache_put(&target->cache);
	kfree(target);
}

static long bind(struct file *file, unsigned long number)
{
	struct task_struct *task;
	struct target *target;
	long error = -ESRCH;

	if (!number || number > PID_MAX_LIMIT)
		return -EINVAL;
	target = kzalloc(sizeof(*target), GFP_KERNEL);
	if (!target)
		return -ENOMEM;
	target->pid = find_get_pid(number);
	task = get_pid_task(target->pid, PIDTYPE_PID);
	if (task) {
		target->mm = get_task_mm(task);
		put_task_struct(task);
	}
	if (target->mm) {
		/* Pins the mm_struct, not its memory: the process stays free to exit. */
		mmgrab(target->mm);
		tierd_put_mm(target->mm);
		error = cmpxchg(&file->private_data, NULL, target) ? -EBUSY : 0;
	}
	if (error)
		free_target(target);
	return error;
}

static long bind_cache(struct file *file, unsigned long fd)
{
	struct target *target;
	long error;

	if (fd > INT_MAX)
		return -EBADF;
	target = kzalloc(sizeof(*target), GFP_KERNEL);
	if (!target)
		return -ENOMEM;
	error = tierd_cache_get(&target->cache, fd);
	if (!error && cmpxchg(&file->private_data, NULL, target))
		error = -EBUSY;
	if (error)
		free_target(target);
	return error;
}

static long ask_target(const struct target *target, unsigned int command, void __user *user)
{
	long result;

	if (!target)
		return -ENXIO;
	if (target->mm && !mmget_not_zero(target->mm))
		return -ESRCH;
	if (command == TIERD_IOC_SAMPLE)
		result = sample(target, user);
	else if (command == TIERD_IOC_SCAN)
		result = scan(target, user);
	else
		result = target->mm ? policy(target, user) : -ENXIO;
	if (target->mm)
		tierd_put_mm(target->mm);
	return result;
}

static long set_options(struct target *target, unsigned long options)
{
	if (!target)
		return -ENXIO;
	if (options & ~KNOWN_OPTIONS)
		return -EINVAL;
	WRITE_ONCE(target->options, options);
	return 0;
}

static long tierd_ioctl(struct file *file, unsigned int command, unsigned long arg)
{
	struct target *target = READ_ONCE(file->private_data);
	void __user *user = (void __user *)arg;

	switch (command) {
	case TIERD_IOC_VERSION:
		return TIERD_ABI_VERSION;
	case TIERD_IOC_BIND:
		return bind(file, arg);
	case TIERD_IOC_BIND_CACHE:
		return bind_cache(file, arg);
	case TIERD_IOC_SAMPLE:
	case TIERD_IOC_SCAN:
	case TIERD_IOC_POLICY:
		return ask_target(target, command, user);
	case TIERD_IOC_OPTIONS:
		return set_options(target, arg);
	case TIERD_IOC_CACHE_ID:
		return target && !target->mm ? tierd_cache_id(&target->cache, user) : -ENXIO;
	case TIERD_IOC_OPEN_CACHE:
		return target && !target->mm ? tierd_cache_open(&target->cache) : -ENXIO;
	case TIERD_IOC_MAP_CACHED:
		return tierd_map_cached(user, NULL);
	case TIERD_IOC_MAP_MOVABLE:
		return tierd_map_cached(user, user + offsetof(struct tierd_movable, pages));
	case TIERD_IOC_IDLE_CACHE:
		return tierd_sample_idle_cache(user);
	default:
		return -ENOTTY;
	}
}

static int tierd_open(struct inode *inode, struct file *file)
{
	/* Another process's layout and access pattern are a debugger's privilege. */
	if (!capable(CAP_SYS_PTRACE))
		return -EPERM;
	file->private_data = NULL;
	return nonseekable_open(inode, file);
}

static int tierd_release(struct inode *inode, struct file *file)
{
	if (file->private_data)
		free_target(file->private_data);
	return 0;
}

static const struct file_operations tierd_operations = {
	.owner = THIS_MODULE,
	.open = tierd_open,
	.release = tierd_release,
	.unlocked_ioctl = tierd_ioctl,
};

static struct miscdevice tierd_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "tierd",
	.mode = 0600,
	.fops = &tierd_operations,
};

static int __init tierd_init(void)
{
	int error = tierd_release_init();

	if (error)
		return error;
	error = tierd_cache_init() ?: misc_register(&tierd_device);
	if (error) {
		tierd_cache_exit();
		tierd_release_exit();
	}
	return error;
}
module_init(tierd_init);

static void __exit tierd_exit(void)
{
	misc_deregister(&tierd_device);
	tierd_cache_exit();
	tierd_release_exit();
}
module_exit(tierd_exit);

MODULE_DESCRIPTION("Page-table accessed bits for the tierd memory daemon");
MODULE_LICENSE("GPL");
MODULE_VERSION("0.2.0");
