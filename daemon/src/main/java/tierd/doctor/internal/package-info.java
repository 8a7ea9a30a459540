/** Tries tierd's parts on memory of its own: does each of them work on this host? */
package tierd.doctor.internal;
