/* SPDX-License-Identifier: Apache-2.0 */
/* How a program in the guest signals the meter: by a long no-op whose operand the meter knows. */
#ifndef METER_H
#define METER_H

#define METER_SIGNAL_BASE 0x7e1d0000
#define METER_START 1		/* begin to count */
#define METER_RECORD 2		/* begin to count, and to record each page */
#define METER_MARK 3		/* write the counts so far, and end a frame of the recording */

#define FRAME_SECONDS 2

#define signal_meter(signal) __asm__ volatile("nopl %c0(%%rax)" : : "i"(METER_SIGNAL_BASE + (signal)))

#endif
