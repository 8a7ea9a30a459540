// SPDX-License-Identifier: Apache-2.0
/*
 * A QEMU plugin that has the CPUs take short turns when instructions are counted. Left alone, QEMU
 * 7.2 runs CPU 0 until the next timer, and then runs it again, so a busy CPU 0 starves the others.
 * It calls two of QEMU's own functions, which Debian's build exports.
 */
#include "plugin.h"

#define TURN_INSTRUCTIONS 8192

struct cpu;
struct cpu *qemu_get_cpu(int index);
void cpu_exit(struct cpu *cpu);

int qemu_plugin_version = 1;

static unsigned running;
static int64_t left;

static void on_block(unsigned cpu, void *length)
{
	if (cpu != running) {
		running = cpu;
		left = TURN_INSTRUCTIONS;
	}
	if ((left -= (uintptr_t)length) < 0) {
		left = TURN_INSTRUCTIONS;
		cpu_exit(qemu_get_cpu(cpu));
	}
}

static void on_translation(plugin_id, struct block *block)
{
	qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, 0, (void *)qemu_plugin_tb_n_insns(block));
}

int qemu_plugin_install(plugin_id id, const void *, int, char **)
{
	qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
	return 0;
}
