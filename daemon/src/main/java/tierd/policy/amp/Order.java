package tierd.policy.amp;

/** The ways in which AMP can rank memory. */
enum Order {
  LRU,
  LFU,
  RANDOM
}
