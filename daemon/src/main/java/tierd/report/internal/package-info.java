/** Draws HTML pages that have no script and nothing to fetch. */
package tierd.report.internal;
