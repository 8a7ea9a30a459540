package tierd.policy.transmigrator;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tierd.learn.transformer.AccessBuffer;
import tierd.learn.transformer.AccessWindow;
import tierd.learn.transformer.PagePredictor;
import tierd.policy.Learning;

/**
 * Feeds an access stream to the predictor without ever waiting for it. Given no trained model, it
 * trains one as the stream goes by.
 */
public final class Forecaster {
  private static final int EXAMPLES_PER_STEP = 16;

  /** A training step costs about as much as this many predictions. */
  private static final int REQUESTS_PER_STEP = 10;

  private static final int MOST_WAITING_EXAMPLES = 256;

  private final Learning.@Nullable Handle<PagePredictor> model;
  private final boolean learnsOnline;
  private final AccessBuffer buffer = new AccessBuffer();
  private List<AccessWindow.Example> examples = new ArrayList<>();
  private Learning.@Nullable Answer<long[]> pending;
  private long requests;

  public Forecaster(Learning learning, String group, TransMigratorSettings settings) {
    model =
        settings.predictor()
            ? learning.open(
                new Learning.Request<>(
                    PagePredictor.KIND,
                    "transmigrator-" + group,
                    PagePredictor::new,
                    settings.model()))
            : null;
    learnsOnline = settings.model() == null;
  }

  public void add(long page, byte event) {
    buffer.add(page, event);
    if (model != null
        && learnsOnline
        && buffer.isFull()
        && buffer.count() % (AccessWindow.LENGTH / 2) == 0
        && examples.size() < MOST_WAITING_EXAMPLES) {
      examples.add(buffer.example());
    }
  }

  /** Asks about the latest window, unless the model is busy, absent or over its budget. */
  public void request() {
    if (model == null
        || !model.isReady()
        || !model.hasBudget()
        || !buffer.isFull()
        || pending != null) {
      return;
    }
    if (++requests % REQUESTS_PER_STEP == 0 && examples.size() >= EXAMPLES_PER_STEP) {
      List<AccessWindow.Example> batch = examples;
      examples = new ArrayList<>();
      model.tell(predictor -> predictor.learnOnline(batch));
    }
    AccessWindow window = buffer.latest();
    pending = model.ask(predictor -> predictor.predict(List.of(window))[0]);
  }

  /** Returns the predicted pages once, if they have arrived. */
  public long[] take() {
    if (pending == null || !pending.isDone()) {
      return new long[0];
    }
    long[] pages = pending.value();
    pending = null;
    return pages == null ? new long[0] : pages;
  }
}
