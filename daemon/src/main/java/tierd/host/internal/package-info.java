/** What the engine and its hosts share and do not offer to other programs. */
package tierd.host.internal;
