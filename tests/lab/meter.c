// SPDX-License-Identifier: Apache-2.0
/*
 * A QEMU plugin that scores any program pinned to the guest's CPU 0. It counts that CPU's
 * instructions, and passes its accesses, the kernel's included, through a simulated 1 MiB cache.
 *
 * Arguments: dir=DIRECTORY; and fast=BYTES and all=BYTES, the sizes of node 0 and of both nodes.
 * The guest drives it, as meter.h says. Each mark adds
 * "USER KERNEL FAST SLOW" to DIRECTORY/meter: instructions, and misses by node.
 *
 * While it records, each mark also adds to DIRECTORY/visits how often each page frame was used: in
 * how many of the frame's 251 slots (a byte each), and for each 2 MiB in how many slots and how many
 * sixteenths of one (two 16-bit words each). DIRECTORY/misses has each page frame's total (32 bits).
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "meter.h"
#include "plugin.h"

#define SETS 4096
#define WAYS 4
#define LINE_SHIFT 6
#define PAGE_SHIFT 12
#define BLOCK_PAGES 512
#define READS_AND_WRITES 3
#define SLOTS 251
#define TICKS_PER_SLOT 16
#define RECENT_PAGES 8192
/* Instructions a second of a benchmark's program. */
#define USUAL_PACE 125000000

int qemu_plugin_version = 1;

static plugin_id self;
static int directory, counts_file;
static uint64_t fast_pages, all_pages, tick_instructions;
static uint64_t cache[SETS][WAYS];
static uint64_t instructions[2], misses[2];
static bool counting, recording;

/* The recording's clock is CPU 0's instructions, at the pace of the frame before. */
static int64_t left_in_tick;
static uint32_t tick = TICKS_PER_SLOT;
static struct { uint64_t page; uint32_t tick; } recent[RECENT_PAGES];
static uint32_t *page_slot, *block_tick, *page_misses;
static uint8_t *page_visits;
static uint16_t (*block_visits)[2];

/* Returns all_pages for a device. */
static uint64_t frame_of(uint32_t access, uint64_t address)
{
	struct place *place = qemu_plugin_get_hwaddr(access, address);
	uint64_t frame;

	if (!place || qemu_plugin_hwaddr_is_io(place))
		return all_pages;
	/* QEMU 7.2 adds a node's base twice, which leaves node 0 as it is. */
	frame = qemu_plugin_hwaddr_phys_addr(place) >> PAGE_SHIFT;
	frame -= frame >= 2 * fast_pages ? fast_pages : 0;
	return frame < all_pages ? frame : all_pages;
}

static void note_visit(uint64_t frame)
{
	uint32_t slot = tick / TICKS_PER_SLOT, block = frame / BLOCK_PAGES;

	if (page_slot[frame] != slot) {
		page_slot[frame] = slot;
		page_visits[frame] += page_visits[frame] < SLOTS;
	}
	block_visits[block][0] += block_tick[block] / TICKS_PER_SLOT != slot;
	block_visits[block][1] += block_tick[block] != tick;
	block_tick[block] = tick;
}

static void on_access(unsigned cpu, uint32_t access, uint64_t address, void *)
{
	uint64_t line = address >> LINE_SHIFT, page = address >> PAGE_SHIFT, *set = cache[line % SETS];
	int way = 1;

	if (cpu)
		return;
	if (recording && (recent[page % RECENT_PAGES].page != page || recent[page % RECENT_PAGES].tick != tick)) {
		recent[page % RECENT_PAGES].page = page;
		recent[page % RECENT_PAGES].tick = tick;
		note_visit(frame_of(access, address));
	}
	if (set[0] == line)
		return;
	while (way < WAYS - 1 && set[way] != line)
		way++;
	if (set[way] != line) {
		uint64_t frame = frame_of(access, address);

		misses[frame >= fast_pages] += frame < all_pages;
		page_misses[frame]++;
	}
	for (; way; way--)
		set[way] = set[way - 1];
	set[0] = line;
}

/* The data is twice the block's length, plus one if it is the kernel's. */
static void on_block(unsigned cpu, void *data)
{
	uintptr_t length = (uintptr_t)data >> 1;

	if (cpu)
		return;
	instructions[(uintptr_t)data & 1] += length;
	if (recording && (left_in_tick -= length) < 0) {
		left_in_tick += tick_instructions;
		tick++;
	}
}

static void save(const char *name, int flags, const void *data, size_t bytes)
{
	int file = openat(directory, name, O_WRONLY | O_CREAT | flags, 0644);

	if (write(file, data, bytes) != (ssize_t)bytes || close(file))
		err(1, "meter: %s", name);
}

static void mark(void)
{
	static uint64_t before;
	size_t block_bytes = all_pages / BLOCK_PAGES * sizeof(*block_visits);

	dprintf(counts_file, "%lu %lu %lu %lu\n", instructions[0], instructions[1], misses[0], misses[1]);
	if (!recording)
		return;
	save("visits", O_APPEND, page_visits, all_pages);
	save("visits", O_APPEND, block_visits, block_bytes);
	save("misses", O_TRUNC, page_misses, all_pages * sizeof(*page_misses));
	memset(page_visits, 0, all_pages);
	memset(block_visits, 0, block_bytes);
	tick += TICKS_PER_SLOT - tick % TICKS_PER_SLOT;
	tick_instructions = (instructions[0] + instructions[1] - before) / SLOTS / TICKS_PER_SLOT;
	before = instructions[0] + instructions[1];
}

static void subscribe(plugin_id id);

/* Translated code is thrown away only once: QEMU 7.2 can abort when that code counts accesses. */
static void on_signal(unsigned, void *signal)
{
	if ((uintptr_t)signal == METER_MARK) {
		mark();
	} else if (!counting) {
		counting = true;
		recording = (uintptr_t)signal == METER_RECORD;
		qemu_plugin_reset(self, subscribe);
	}
}

static uint32_t signal_in(const struct instruction *instruction)
{
	const uint8_t *code = qemu_plugin_insn_data(instruction);
	uint32_t operand;

	if (qemu_plugin_insn_size(instruction) != 7 || memcmp(code, "\x0f\x1f\x80", 3))
		return 0;
	memcpy(&operand, code + 3, sizeof(operand));
	return operand - METER_SIGNAL_BASE <= METER_MARK ? operand - METER_SIGNAL_BASE : 0;
}

static void on_translation(plugin_id, struct block *block)
{
	size_t length = qemu_plugin_tb_n_insns(block);

	if (counting)
		qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, 0,
						     (void *)(2 * length + ((int64_t)qemu_plugin_tb_vaddr(block) < 0)));
	for (size_t i = 0; i < length; i++) {
		struct instruction *instruction = qemu_plugin_tb_get_insn(block, i);
		uintptr_t signal = signal_in(instruction);

		if (signal)
			qemu_plugin_register_vcpu_insn_exec_cb(instruction, on_signal, 0, (void *)signal);
		else if (counting)
			qemu_plugin_register_vcpu_mem_cb(instruction, on_access, 0, READS_AND_WRITES, NULL);
	}
}

static void subscribe(plugin_id id)
{
	qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
}

static const char *argument(const char *name, int argc, char **argv)
{
	for (int i = 0; i < argc; i++)
		if (!strncmp(argv[i], name, strlen(name)))
			return argv[i] + strlen(name);
	errx(1, "meter: give %s", name);
}

int qemu_plugin_install(plugin_id id, const void *, int argc, char **argv)
{
	self = id;
	directory = open(argument("dir=", argc, argv), O_DIRECTORY);
	fast_pages = atoll(argument("fast=", argc, argv)) >> PAGE_SHIFT;
	all_pages = atoll(argument("all=", argc, argv)) >> PAGE_SHIFT;
	tick_instructions = FRAME_SECONDS * USUAL_PACE / SLOTS / TICKS_PER_SLOT;
	counts_file = openat(directory, "meter", O_WRONLY | O_CREAT | O_TRUNC, 0644);
	unlinkat(directory, "visits", 0);
	page_slot = calloc(all_pages + 1, sizeof(*page_slot));
	page_misses = calloc(all_pages + 1, sizeof(*page_misses));
	page_visits = calloc(all_pages + 1, 1);
	block_tick = calloc(all_pages / BLOCK_PAGES + 1, sizeof(*block_tick));
	block_visits = calloc(all_pages / BLOCK_PAGES + 1, sizeof(*block_visits));
	subscribe(id);
	return counts_file < 0;
}
