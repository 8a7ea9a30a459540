package tierd.linux.internal;

import com.sun.jna.Function;
import com.sun.jna.Pointer;
import java.io.IOException;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Takes memory out of every CPU cache. Neither Java nor the C library offers the instruction, so
 * the loop is given in machine code.
 */
final class CacheFlush {
  /** Its arguments are the address (rdi), the number of lines (rsi) and their distance (rdx). */
  private static final String LOOP =
      "0faef0" //       mfence
          + "0fae3f" // next: clflush (%rdi)
          + "4801d7" // add %rdx, %rdi
          + "48ffce" // dec %rsi
          + "75f5" //   jnz next
          + "0faef0" // mfence
          + "c3"; //    ret

  private static final int READ_AND_EXECUTE = 5;
  private static @Nullable Function loop;

  private CacheFlush() {}

  static void lines(long address, int count, long stride) throws IOException {
    if (count > 0) {
      loop().invokeVoid(new Object[] {address, (long) count, stride});
    }
  }

  private static synchronized Function loop() throws IOException {
    if (loop == null) {
      byte[] code = HexFormat.of().parseHex(LOOP);
      long page = OwnBuffer.map(code.length);
      Libc.view(page, code.length).put(code);
      if (Libc.mprotect(page, code.length, READ_AND_EXECUTE) != 0) {
        IOException refusal = Libc.failure("cannot flush the CPU's caches");
        Libc.munmap(page, code.length);
        throw refusal;
      }
      loop = Function.getFunction(new Pointer(page));
    }
    return loop;
  }
}
