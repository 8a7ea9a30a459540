// SPDX-License-Identifier: Apache-2.0
/*
 * A QEMU plugin that counts CPU 0's instructions, at a fraction of the meter's cost. The file that is
 * its argument always holds two 64-bit words: the count for programs, and that for the kernel.
 */
#include <err.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "plugin.h"

int qemu_plugin_version = 1;

static uint64_t *counts;

/* The data is twice the block's length, plus one if it is the kernel's. */
static void on_block(unsigned cpu, void *data)
{
	if (!cpu)
		counts[(uintptr_t)data & 1] += (uintptr_t)data >> 1;
}

static void on_translation(plugin_id, struct block *block)
{
	uintptr_t data = 2 * qemu_plugin_tb_n_insns(block) + ((int64_t)qemu_plugin_tb_vaddr(block) < 0);

	qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, 0, (void *)data);
}

int qemu_plugin_install(plugin_id id, const void *, int argc, char **argv)
{
	size_t bytes = 2 * sizeof(*counts);
	int file;

	if (argc != 1 || strncmp(argv[0], "out=", strlen("out=")))
		errx(1, "tally: give out=");
	file = open(argv[0] + strlen("out="), O_RDWR | O_CREAT | O_TRUNC, 0644);
	if (ftruncate(file, bytes) || (counts = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0)) == MAP_FAILED)
		err(1, "tally: %s", argv[0]);
	qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
	return 0;
}
