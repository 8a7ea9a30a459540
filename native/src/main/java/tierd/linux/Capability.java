package tierd.linux;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/** The capabilities that tierd can use. */
public enum Capability {
  DAC_OVERRIDE(1),
  SYS_PTRACE(19),
  SYS_ADMIN(21),
  SYS_NICE(23);

  private final int bit;

  Capability(int bit) {
    this.bit = bit;
  }

  /** Returns those that this process does not have. */
  public static List<Capability> missing(SystemFiles files) {
    BitSet effective =
        KernelText.idMask(KernelText.field(files.read("proc/self/status"), "CapEff"));
    return Arrays.stream(values()).filter(capability -> !effective.get(capability.bit)).toList();
  }
}
