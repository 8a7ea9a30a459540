package tierd.learn;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.zip.CRC32;

/**
 * A model's weights as stored: magic, format version, kind, training steps, weight count, the
 * weights, and a CRC-32 of all that, big-endian.
 */
public record Checkpoint(String kind, long trainingSteps, float[] weights) {
  public static final int VERSION = 1;

  private static final long MAGIC = 0x7469657264434b50L; // "tierdCKP"
  private static final int MAX_BYTES = 64 << 20;

  /** The bytes were read, and are not a checkpoint that this release can use. */
  public static final class UnusableException extends IOException {
    private static final long serialVersionUID = 1;

    UnusableException(String cause) {
      super(cause);
    }
  }

  public static Checkpoint read(Path file, String kind) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return read(in, kind);
    }
  }

  public static Checkpoint read(InputStream source, String kind) throws IOException {
    byte[] bytes = source.readNBytes(MAX_BYTES);
    ByteBuffer view = ByteBuffer.wrap(bytes);
    if (bytes.length < 16 || view.getLong() != MAGIC) {
      throw new UnusableException("it is not a tierd checkpoint");
    }
    int version = view.getInt();
    if (version != VERSION) {
      throw new UnusableException(
          "its format is version " + version + " and this release reads " + VERSION);
    } else if (view.getInt(bytes.length - 4) != crc(bytes, bytes.length - 4)) {
      throw new UnusableException("it is truncated or corrupt");
    }
    DataInputStream in =
        new DataInputStream(new ByteArrayInputStream(bytes, 12, bytes.length - 16));
    String found = in.readUTF();
    long steps = in.readLong();
    int count = in.readInt();
    if (!found.equals(kind)) {
      throw new UnusableException("it holds a model for " + found + ", not " + kind);
    } else if (4L * count != in.available()) {
      throw new UnusableException("its weight count is wrong");
    }
    float[] weights = new float[count];
    for (int i = 0; i < count; i++) {
      weights[i] = in.readFloat();
      if (!Float.isFinite(weights[i])) {
        throw new UnusableException("it holds a weight that is not a number");
      }
    }
    return new Checkpoint(kind, steps, weights);
  }

  /** Replaces the file atomically: a crash at any moment leaves the old one or the new one. */
  public void write(Path file) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    DataOutputStream out = new DataOutputStream(bytes);
    out.writeLong(MAGIC);
    out.writeInt(VERSION);
    out.writeUTF(kind);
    out.writeLong(trainingSteps);
    out.writeInt(weights.length);
    for (float weight : weights) {
      out.writeFloat(weight);
    }
    out.writeInt(crc(bytes.toByteArray(), bytes.size()));
    Path partial = file.resolveSibling(file.getFileName() + ".partial");
    try {
      Files.deleteIfExists(partial);
      Files.write(
          partial, bytes.toByteArray(), StandardOpenOption.CREATE_NEW, StandardOpenOption.SYNC);
      Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(partial);
    }
  }

  private static int crc(byte[] bytes, int length) {
    CRC32 crc = new CRC32();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }
}
