package tierd.live;

/** What a periodic tracker last saw of one process. It does not change once published. */
interface Observation {

  /**
   * Returns {@link PageState#ACCESSED}, {@link PageState#UNSEEN_USE}, both or neither.
   *
   * @param draw differs between reads, for trackers that know only how likely an access is
   */
  int flags(long address, long draw);
}
