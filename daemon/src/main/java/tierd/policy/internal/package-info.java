/**
 * The model of heat: how often is each page visited, and how sure is that? It is not offered to
 * other programs.
 */
package tierd.policy.internal;
