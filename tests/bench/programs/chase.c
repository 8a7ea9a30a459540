// SPDX-License-Identifier: Apache-2.0
/* Reads 256 MiB a line at a time, so that each 16 instructions make exactly one miss. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BYTES (256UL << 20)

int main(void)
{
	char *memory = memset(malloc(BYTES), 1, BYTES);

	puts("ready");
	fflush(stdout);
	for (;;) {
		char *at = memory;

		__asm__ volatile("1: movb (%0), %%al; .rept 12; nop; .endr; add $64, %0; cmp %1, %0; jb 1b"
				 : "+r"(at) : "r"(memory + BYTES) : "rax", "memory");
	}
}
