package tierd.host;

/** Receives adjacent present pages in one {@link PageState}. It must not call the tracker. */
public interface RunSink {

  void accept(long start, long end, int state);
}
