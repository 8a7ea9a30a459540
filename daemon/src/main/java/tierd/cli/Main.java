package tierd.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;
import tierd.learn.TensorFlowFiles;
import tierd.linux.StandardError;
import tierd.text.BadInputException;
import tierd.text.Text;

/** The command line. Exit 2 means bad usage or input, and 1 any other failure. */
@Command(
    name = "tierd",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Main.Version.class,
    description =
        "Keeps the memory that programs use in the fast tier, and the rest in the slow ones.")
public final class Main {
  private static final List<Class<?>> COMMANDS =
      List.of(
          RunCommand.class,
          CheckConfigCommand.class,
          TopologyCommand.class,
          StatusCommand.class,
          TopCommand.class,
          DoctorCommand.class,
          MeasureCommand.class,
          SelftestCommand.class,
          TrialCommand.class,
          ReloadCommand.class,
          ExplainCommand.class,
          PauseCommand.class,
          ResumeCommand.class,
          RestoreCommand.class,
          DrainCommand.class,
          SimulateCommand.class,
          RecordCommand.class,
          ReportCommand.class,
          TrainCommand.class,
          ManualCommand.class,
          RehearseCommand.class,
          CommandLine.HelpCommand.class);

  @Option(
      names = {"-v", "--verbose"},
      scope = ScopeType.INHERIT,
      description = "Log more, and show stack traces.")
  private boolean verbose;

  private Main() {}

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"tierd " + Main.class.getPackage().getImplementationVersion()};
    }
  }

  public static void main(String[] arguments) {
    // Before any logger exists.
    if (Arrays.stream(arguments)
        .anyMatch(argument -> argument.equals("-v") || argument.equals("--verbose"))) {
      System.setProperty("org.slf4j.simpleLogger.log.tierd", "debug");
    }
    TensorFlowFiles.runFirstLoadIn(StandardError::muteDuring);
    // Reading every command's options, and loading converters for types that none has, takes time.
    System.setProperty("picocli.converters.excludes", "java\\.(sql|time)\\..*");
    // A search for a class or a service that is not there opens every library.
    System.setProperty("picocli.disable.closures", "true");
    System.setProperty("slf4j.provider", "org.slf4j.simple.SimpleServiceProvider");
    System.setProperty("slf4j.internal.verbosity", "WARN");
    List<Class<?>> named =
        COMMANDS.stream()
            .filter(
                type ->
                    arguments.length > 0
                        && nameOf(type).equals(arguments[0])
                        && type != CommandLine.HelpCommand.class)
            .toList();
    int exitCode = commandLine(named.isEmpty() ? COMMANDS : named).execute(arguments);
    System.out.flush();
    System.exit(exitCode);
  }

  private static String nameOf(Class<?> command) {
    return requireNonNull(command.getAnnotation(Command.class)).name();
  }

  public static CommandLine commandLine() {
    return commandLine(COMMANDS);
  }

  private static CommandLine commandLine(List<Class<?>> commands) {
    Main main = new Main();
    CommandLine line = new CommandLine(main);
    commands.forEach(line::addSubcommand);
    // What follows the first word of a trial's command is that command's own.
    Optional.ofNullable(line.getSubcommands().get("trial"))
        .ifPresent(trial -> trial.setStopAtPositional(true));
    return line.setExpandAtFiles(false)
        .setParameterExceptionHandler(Main::badUsage)
        .setExecutionExceptionHandler(
            (failure, command, parsed) -> main.report(failure, command.getErr()));
  }

  private static int badUsage(CommandLine.ParameterException e, String[] arguments) {
    CommandLine command = e.getCommandLine();
    if (arguments.length == 0) {
      command.usage(command.getErr());
    } else {
      command
          .getErr()
          .println(
              "tierd: "
                  + Text.printable(String.valueOf(e.getMessage()).replaceFirst("^Error: ", "")));
      CommandLine.UnmatchedArgumentException.printSuggestions(e, command.getErr());
      command.getErr().println("Try '" + command.getCommandSpec().qualifiedName() + " --help'.");
    }
    return 2;
  }

  private int report(Exception failure, PrintWriter err) {
    Throwable cause =
        failure instanceof UncheckedIOException unchecked
            ? requireNonNull(unchecked.getCause())
            : failure;
    boolean expected = cause instanceof BadInputException || cause instanceof IOException;
    err.println(
        "tierd: "
            + Text.printable(
                expected
                    ? String.valueOf(cause.getMessage())
                    : "internal error: " + cause + "; run with --verbose for details"));
    if (verbose) {
      failure.printStackTrace(err);
    }
    err.flush();
    return cause instanceof BadInputException ? 2 : 1;
  }
}
