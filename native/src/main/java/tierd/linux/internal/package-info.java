/** What tierd's own modules need of Linux and do not offer to other programs. */
package tierd.linux.internal;
