// SPDX-License-Identifier: Apache-2.0
/* Others make the accesses: a KVM guest, or processes that share the memory. They only read. */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/kvm.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "workload.h"

/* The guest's first slot holds its code and the addresses to read; the second is the buffer, the third the balloon. */
#define TABLE_AT 4096U
#define TABLE_ENTRIES (1U << 20)
#define BALLOON_AT (16U << 20)
#define BALLOON_BYTES (32U << 20)
#define BUFFER_AT (BALLOON_AT + BALLOON_BYTES)

static void *guest_table;
static struct kvm_run *vcpu_state;

static int must(int result, const char *what)
{
	if (result < 0)
		err(1, "%s", what);
	return result;
}

static void *map(size_t bytes, int flags, int file)
{
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags, file, 0);

	if (memory == MAP_FAILED)
		err(1, "mmap");
	return memory;
}

static void add_slot(int vm, uint32_t slot, uint64_t at, void *memory, size_t bytes)
{
	struct kvm_userspace_memory_region region = { slot, 0, at, bytes, (uintptr_t)memory };

	must(ioctl(vm, KVM_SET_USER_MEMORY_REGION, &region), "adding guest memory");
}

static void *run_vcpu(void *vcpu)
{
	struct kvm_regs registers = { 0 };
	int error;

	do
		error = ioctl((intptr_t)vcpu, KVM_RUN, 0) ? errno : 0;
	while (error == EINTR);
	ioctl((intptr_t)vcpu, KVM_GET_REGS, &registers);
	errx(1, "the guest stopped: errno %d, exit reason %u, rip %llx, rax %llx, rcx %llx, rsi %llx", error,
	     vcpu_state->exit_reason, registers.rip, registers.rax, registers.rcx, registers.rsi);
}

/* As a balloon driver has QEMU do, it gives parts of the guest's memory back, and then fills them. */
static void *run_balloon(void *memory)
{
	for (size_t part = 0;; part += 5, usleep(100000)) {
		char *at = (char *)memory + (part << 20) % BALLOON_BYTES;

		must(madvise(at, 1 << 20, MADV_DONTNEED), "inflating the balloon");
		memset(at, 1, 1 << 20);
	}
	return NULL;
}

static void add_balloon(int vm, uint32_t *table)
{
	void *memory = map(BALLOON_BYTES, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1);
	pthread_t thread;

	add_slot(vm, 2, BALLOON_AT, memory, BALLOON_BYTES);
	for (uint32_t i = 0; i < TABLE_ENTRIES; i += 16)
		table[i] = BALLOON_AT + next_random() % BALLOON_BYTES / PAGE_BYTES * PAGE_BYTES;
	if (pthread_create(&thread, NULL, run_balloon, memory))
		errx(1, "cannot run the balloon");
}

/* Each change of protection sends the interrupts of a flush: the process's own, and KVM's. */
static void *run_flushes(void *page)
{
	cpu_set_t second = { { 2 } };

	must(sched_setaffinity(0, sizeof(second), &second), "moving to CPU 1");
	for (;; usleep(500)) {
		*(volatile char *)page = *(volatile char *)page;
		must(mprotect(page, PAGE_BYTES, PROT_READ), "flushing");
		must(mprotect(page, PAGE_BYTES, PROT_READ | PROT_WRITE), "flushing");
	}
	return NULL;
}

void start_flushes(void)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, run_flushes, guest_table))
		errx(1, "cannot start flushing");
}

/* Flat 32-bit segments, without paging. */
static void enter_protected_mode(int vcpu)
{
	struct kvm_segment data = { .limit = ~0U, .selector = 16, .type = 3, .present = 1, .db = 1, .s = 1, .g = 1 };
	struct kvm_regs registers = { .rflags = 2 };
	struct kvm_sregs special;

	must(ioctl(vcpu, KVM_GET_SREGS, &special), "reading registers");
	special.cs = special.ds = special.es = special.ss = data;
	special.cs.selector = 8;
	special.cs.type = 11;
	special.cr0 |= 1;
	must(ioctl(vcpu, KVM_SET_SREGS, &special), "setting registers");
	must(ioctl(vcpu, KVM_SET_REGS, &registers), "setting registers");
}

void start_guest(const struct pattern *pattern, struct layout *layout, bool balloon)
{
	/* top: mov esi, TABLE_AT; mov ecx, TABLE_ENTRIES; next: lodsd; mov eax, [eax]; loop next; jmp top */
	static const uint8_t code[] = { 0xbe, 0x00, 0x10, 0x00, 0x00, 0xb9, 0x00, 0x00, 0x10, 0x00,
					0xad, 0x8b, 0x00, 0xe2, 0xfb, 0xeb, 0xef };
	size_t low_bytes = TABLE_AT + TABLE_ENTRIES * sizeof(uint32_t);
	uint8_t *low = map(low_bytes, MAP_PRIVATE | MAP_ANONYMOUS, -1);
	uint32_t *table = (uint32_t *)(low + TABLE_AT);
	int kvm = must(open("/dev/kvm", O_RDWR), "/dev/kvm");
	int vm = must(ioctl(kvm, KVM_CREATE_VM, 0), "creating the VM");
	int vcpu = must(ioctl(vm, KVM_CREATE_VCPU, 0), "creating its CPU");
	pthread_t thread;

	guest_table = table;
	memcpy(low, code, sizeof(code));
	for (uint32_t i = 0; i < TABLE_ENTRIES; i++)
		table[i] = BUFFER_AT + pattern->next_page(layout) * PAGE_BYTES;
	add_slot(vm, 0, 0, low, low_bytes);
	add_slot(vm, 1, BUFFER_AT, page_address(0), layout->pages * PAGE_BYTES);
	if (balloon)
		add_balloon(vm, table);
	vcpu_state = map(must(ioctl(kvm, KVM_GET_VCPU_MMAP_SIZE, 0), "sizing its CPU"), MAP_SHARED, vcpu);
	enter_protected_mode(vcpu);
	if (pthread_create(&thread, NULL, run_vcpu, (void *)(intptr_t)vcpu))
		errx(1, "cannot run the guest");
}

/* Each page is read by one sharer only, so none of them sees the whole hot set. */
void start_sharers(int count, const struct pattern *pattern, struct layout *layout)
{
	for (int sharer = 0; sharer < count; sharer++) {
		if (must(fork(), "fork"))
			continue;
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		for (;; usleep(1000)) {
			for (int i = 0; i < 1000; i++) {
				size_t page = pattern->next_page(layout);

				if (page % count == (size_t)sharer)
					touch_page(page, false);
			}
		}
	}
}
