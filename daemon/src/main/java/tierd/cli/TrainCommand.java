package tierd.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import tierd.learn.Checkpoint;
import tierd.sim.IdtTrainer;
import tierd.sim.input.BuiltIn;
import tierd.sim.input.Inputs;
import tierd.text.Text;
import tierd.text.Values;

@Command(
    name = "train",
    description = "Train a model and save it as a checkpoint that a group can name.")
final class TrainCommand extends Subcommand {
  @Option(
      names = {"-o", "--output", "--out"},
      paramLabel = "FILE",
      description = "Default: POLICY.ckpt.")
  private @Nullable Path output;

  @Option(
      names = "--rounds",
      paramLabel = "N",
      description = "For idt: passes over the three GUPS patterns. Default: 12.")
  private String rounds = "12";

  @Option(
      names = "--time-limit",
      paramLabel = "DURATION",
      description = "Stop and save after this long. Default: 10min.")
  private String timeLimit = "10min";

  @Option(names = "--seed", paramLabel = "N", description = "Default: 1.")
  private long seed = 1;

  @Override
  void run() throws IOException {
    Path file = output != null ? output : Path.of("idt.ckpt");
    requireWritable(file);
    long deadline = System.nanoTime() + option("--time-limit", timeLimit, Values::duration);
    BooleanSupplier inTime = () -> System.nanoTime() - deadline < 0;
    Checkpoint checkpoint =
        IdtTrainer.train(
            name -> BuiltIn.open(name, Inputs.Options.DEFAULTS),
            option("--rounds", rounds, text -> Values.count(text, 1, 100_000)),
            seed,
            inTime,
            new Progress(err()));
    checkpoint.write(file);
    out()
        .println(
            Text.printable(
                "wrote "
                    + file
                    + " after "
                    + checkpoint.trainingSteps()
                    + " training steps"
                    + (inTime.getAsBoolean() ? "" : ", at the time limit")));
  }
}
