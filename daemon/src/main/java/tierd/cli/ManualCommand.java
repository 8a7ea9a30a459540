package tierd.cli;

import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import tierd.text.Values;

/** Writes the man page and the completion script from the commands themselves, for packaging. */
@Command(name = "manual", hidden = true)
final class ManualCommand extends Subcommand {
  @Parameters(paramLabel = "man|bash")
  private String kind = "";

  @Override
  void run() {
    CommandLine main = Main.commandLine();
    out()
        .print(
            Values.choice(kind, List.of("man", "bash")).equals("bash")
                ? picocli.AutoComplete.bash("tierd", main)
                : manPage(main));
  }

  private static String manPage(CommandLine main) {
    StringBuilder page =
        new StringBuilder(
            """
            .TH TIERD 8 "" tierd
            .SH NAME
            tierd \\- tiered-memory daemon for hosts with CXL or Optane memory
            .SH SYNOPSIS
            \\fBtierd\\fR \\fICOMMAND\\fR [\\fIOPTION\\fR...]
            .SH COMMANDS
            """);
    main.getSubcommands()
        .forEach(
            (name, command) -> {
              CommandLine.Model.CommandSpec spec = command.getCommandSpec();
              if (!spec.usageMessage().hidden()) {
                page.append(".SS ")
                    .append(name)
                    .append('\n')
                    .append(roff(spec.usageMessage().description()));
                spec.positionalParameters()
                    .forEach(
                        parameter ->
                            page.append(".TP\n.B ")
                                .append(roff(parameter.paramLabel()))
                                .append(roff(parameter.description())));
                spec.options().stream()
                    .filter(
                        option ->
                            !option.inherited() && !option.usageHelp() && !option.versionHelp())
                    .forEach(
                        option ->
                            page.append(".TP\n.B ")
                                .append(
                                    roff(
                                        String.join(", ", option.names())
                                            + (option.arity().max() > 0
                                                ? " " + option.paramLabel()
                                                : "")))
                                .append(roff(option.description())));
              }
            });
    return page
        + """
        .SH EXIT STATUS
        2 for bad usage or input, 1 for any other failure.
        .SH FILES
        /etc/tierd/tierd.yaml, /etc/tierd/conf.d, /var/lib/tierd
        .PP
        The manual is in /usr/share/doc/tierd/docs.
        """;
  }

  private static String roff(String... sentences) {
    return String.join(" ", sentences).replace("-", "\\-").replace("[,", "\\:[,") + "\n";
  }
}
