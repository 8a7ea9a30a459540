package tierd.sim;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import tierd.engine.Learners;
import tierd.engine.ModelStore;
import tierd.learn.transformer.AccessWindow;
import tierd.policy.Params;
import tierd.policy.transmigrator.Forecaster;
import tierd.policy.transmigrator.TransMigratorSettings;
import tierd.sim.internal.SimulatedEngine;

/** Contenders that act on every single access of a trace, as no software on Linux could. */
final class Controllers {
  static final List<String> BASELINES = List.of("threshold", "clock");

  /** Bounds the run time on long traces, where the paper's pace would be one per window. */
  private static final int DEFAULT_PREDICTIONS = 4000;

  private Controllers() {}

  static Contender baseline(String name, TraceWorkload trace, Placement placement) {
    TransMigratorSettings paper = TransMigratorSettings.of(new Params(Map.of()));
    TraceWorkload.AccessSink sink =
        name.equals("clock")
            ? new SecondChance(placement)
            : new PageLists(placement, paper.threshold(), paper.lifetime(), false)::access;
    TraceWorkload.Cursor cursor = trace.cursor();
    return nanos -> cursor.playUntil(nanos, sink);
  }

  static Contender transMigrator(
      TraceWorkload trace, Placement placement, TransMigratorSettings settings, long seed) {
    Learners learners =
        new Learners(() -> 0, () -> 0, Runnable::run, new ModelStore(null), 1, seed);
    Forecaster forecaster = new Forecaster(learners, "trace", settings);
    PageLists lists = new PageLists(placement, settings.threshold(), settings.lifetime(), true);
    long interval =
        settings.predictEvery() > 0
            ? settings.predictEvery()
            : Math.max(AccessWindow.LENGTH, trace.accesses() / DEFAULT_PREDICTIONS);
    TraceWorkload.Cursor cursor = trace.cursor();
    return new Contender() {
      private long accesses;

      @Override
      public void playUntil(long nanos) {
        cursor.playUntil(
            nanos,
            (page, write) -> {
              forecaster.add(trace.originalPage(page), lists.lastEvent(page));
              lists.access(page, write);
              if (++accesses % interval == 0) {
                forecaster.request();
                Arrays.stream(forecaster.take())
                    .mapToInt(trace::densePage)
                    .filter(predicted -> predicted >= 0)
                    .forEach(lists::nominate);
              }
            });
        SimulatedEngine.requireModels(learners.status());
      }

      @Override
      public void close() {
        learners.retireAll();
      }
    };
  }

  /** CLOCK: every access to slow memory brings its page in. */
  private static final class SecondChance implements TraceWorkload.AccessSink {
    private final Placement placement;
    private final int[] frames;
    private final boolean[] referenced;
    private int hand;

    SecondChance(Placement placement) {
      this.placement = placement;
      frames = new int[placement.capacity(0)];
      referenced = new boolean[placement.span()];
    }

    @Override
    public void accept(int page, boolean write) {
      int tier = placement.tierOf(page);
      if (tier != 0 && frames.length > 0) {
        frames[freeFrame()] = page;
        if (tier != Placement.ABSENT) {
          placement.migrate(page, 0);
        }
      }
      referenced[page] = true;
      (write ? placement.traffic.writes : placement.traffic.reads)
          [tier == Placement.ABSENT ? placement.touch(page) : tier]++;
    }

    private int freeFrame() {
      if (placement.free(0) > 0) {
        return placement.used(0);
      }
      for (hand = (hand + 1) % frames.length;
          referenced[frames[hand]];
          hand = (hand + 1) % frames.length) {
        referenced[frames[hand]] = false;
      }
      placement.migrate(frames[hand], placement.firstWithRoom(1));
      return hand;
    }
  }
}
