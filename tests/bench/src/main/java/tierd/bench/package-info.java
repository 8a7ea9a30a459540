/** What the benchmarks are, how a run is scored, and the tables in the manual. */
package tierd.bench;
