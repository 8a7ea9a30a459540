package tierd.sim.input;

import static tierd.host.Units.MIB;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.apache.commons.compress.archivers.ArchiveEntry;
import org.apache.commons.compress.archivers.ArchiveInputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.compress.archivers.zip.ZipArchiveInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.deflate.DeflateCompressorInputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.apache.commons.compress.compressors.xz.XZCompressorInputStream;
import org.apache.commons.compress.compressors.zstandard.ZstdUtils;
import org.apache.commons.io.input.BoundedInputStream;
import org.apache.commons.io.input.ProxyInputStream;
import org.jspecify.annotations.Nullable;

/** Strips compression and archive layers, recognised by content. */
final class Unpacker {
  static final int BUFFER_BYTES = 1 << 16;

  private static final int MOST_LAYERS = 4;
  private static final long FREE_BYTES = 32 * MIB;
  private static final int MOST_EXPANSION = 500;
  private static final int XZ_MEMORY_KIB = 80 * 1024;

  private Unpacker() {}

  static BufferedInputStream open(InputStream raw) throws IOException {
    BoundedInputStream counted = BoundedInputStream.builder().setInputStream(raw).get();
    BufferedInputStream in = new BufferedInputStream(counted, BUFFER_BYTES);
    for (int layers = 0; layers <= MOST_LAYERS; layers++) {
      InputStream inner = peel(in, peek(in, 512));
      if (inner == null) {
        return in;
      }
      in = new BufferedInputStream(guarded(inner, counted), BUFFER_BYTES);
    }
    throw new IOException("it is packed more than " + MOST_LAYERS + " layers deep");
  }

  static byte[] peek(BufferedInputStream in, int bytes) throws IOException {
    in.mark(bytes);
    byte[] head = in.readNBytes(bytes);
    in.reset();
    return head;
  }

  private static @Nullable InputStream peel(InputStream in, byte[] head) throws IOException {
    if (GzipCompressorInputStream.matches(head, head.length)) {
      return GzipCompressorInputStream.builder()
          .setInputStream(in)
          .setDecompressConcatenated(true)
          .get();
    } else if (BZip2CompressorInputStream.matches(head, head.length)) {
      return new BZip2CompressorInputStream(in, true);
    } else if (XZCompressorInputStream.matches(head, head.length)) {
      return XZCompressorInputStream.builder()
          .setInputStream(in)
          .setDecompressConcatenated(true)
          .setMemoryLimitKiB(XZ_MEMORY_KIB)
          .get();
    } else if (DeflateCompressorInputStream.matches(head, head.length)) {
      return new DeflateCompressorInputStream(in);
    } else if (TarArchiveInputStream.matches(head, head.length)) {
      return onlyFile(new TarArchiveInputStream(in));
    } else if (ZipArchiveInputStream.matches(head, head.length)) {
      return onlyFile(new ZipArchiveInputStream(in));
    } else if (ZstdUtils.matches(head, head.length)) {
      throw new IOException("zstd is not supported; unpack it, or pipe it in with --trace -");
    }
    return null;
  }

  private static InputStream onlyFile(ArchiveInputStream<?> archive) throws IOException {
    if (!nextFile(archive)) {
      throw new IOException("the archive holds no file");
    }
    return new ProxyInputStream(archive) {
      private boolean ended;

      @Override
      protected void afterRead(int count) throws IOException {
        if (count < 0 && !ended && nextFile(archive)) {
          throw new IOException("the archive holds more than one file; unpack the one you want");
        }
        ended |= count < 0;
      }
    };
  }

  /** Skips the hidden files that macOS adds. */
  private static boolean nextFile(ArchiveInputStream<?> archive) throws IOException {
    for (ArchiveEntry entry = archive.getNextEntry();
        entry != null;
        entry = archive.getNextEntry()) {
      if (!entry.isDirectory() && !entry.getName().matches("(.*/)?\\.(_.*|DS_Store)")) {
        return true;
      }
    }
    return false;
  }

  private static InputStream guarded(InputStream inner, BoundedInputStream source) {
    return new ProxyInputStream(inner) {
      private long produced;

      @Override
      protected void afterRead(int count) throws IOException {
        produced += Math.max(0, count);
        if (produced > FREE_BYTES + MOST_EXPANSION * source.getCount()) {
          throw new IOException(
              "it expands to more than the limit of " + MOST_EXPANSION + " times its size");
        }
      }
    };
  }
}
