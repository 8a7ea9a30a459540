/** Replays real programs as the lab's meter recorded them. It is not offered to other programs. */
package tierd.sim.internal;
