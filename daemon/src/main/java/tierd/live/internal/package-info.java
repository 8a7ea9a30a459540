/** Measures the live host: the speed of its memory, and whether its samples can be believed. */
package tierd.live.internal;
