package tierd.sim.internal;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.tukaani.xz.LZMA2Options;
import org.tukaani.xz.XZInputStream;
import org.tukaani.xz.XZOutputStream;

/**
 * How a real program used each of its pages, as the lab's meter saw it. Time is cut into frames of
 * 2 s and each frame into 251 slots; a page's visits are the slots in which it was used.
 *
 * <p>Version 1 of the file is xz over these fields in order. Counts are rounded to within a tenth,
 * which halves its size.
 *
 * @param blocks in the order in which they are given fast memory at the start
 * @param otherFastMisses with {@code otherSlowMisses}, those in memory that no contender places
 */
public record ProgramRecording(
    int frames,
    long userInstructions,
    long kernelInstructions,
    long otherFastMisses,
    long otherSlowMisses,
    List<Block> blocks) {
  public static final long FRAME_NANOS = 2 * SECOND;
  public static final int SLOTS = 251;
  public static final int TICKS_PER_SLOT = 16;
  public static final int BLOCK_PAGES = 512;

  private static final int VERSION = 1;
  private static final int ABSENT = 255;
  private static final double STEPS_PER_DOUBLING = 8;
  private static final int EXACT_VISITS = 8;
  private static final double VISIT_STEP = 1.2;

  /**
   * 2 MiB of one memory object.
   *
   * @param isCache whether the object is a file's page cache
   * @param misses of each page in all frames; negative if the page is absent
   * @param visits by page, and then by frame; unsigned
   * @param wholeVisits for a huge page, by frame: the slots, and then the ticks, in which any of it
   *     was used
   */
  public record Block(
      String group,
      int object,
      boolean isCache,
      long offset,
      float[] misses,
      byte[] visits,
      int[] wholeVisits) {
    public boolean isHuge() {
      return wholeVisits.length > 0;
    }

    public int pages() {
      return (int) IntStream.range(0, BLOCK_PAGES).filter(page -> misses[page] >= 0).count();
    }
  }

  public long bytes() {
    return PAGE * blocks.stream().mapToLong(Block::pages).sum();
  }

  /** Returns the misses that are slow if the pages with the most are fast throughout. */
  public double slowMissesAtBest(long fastBytes) {
    double[] misses =
        blocks.stream()
            .flatMapToDouble(
                block -> IntStream.range(0, BLOCK_PAGES).mapToDouble(page -> block.misses()[page]))
            .filter(count -> count >= 0)
            .sorted()
            .toArray();
    return otherSlowMisses
        + Arrays.stream(misses, 0, (int) Math.max(0, misses.length - fastBytes / PAGE)).sum();
  }

  public void write(Path file) throws IOException {
    try (DataOutputStream out =
        new DataOutputStream(
            new BufferedOutputStream(new XZOutputStream(Files.newOutputStream(file), packing())))) {
      out.writeInt(VERSION);
      out.writeInt(frames);
      for (long count :
          new long[] {userInstructions, kernelInstructions, otherFastMisses, otherSlowMisses}) {
        out.writeLong(count);
      }
      out.writeInt(blocks.size());
      for (Block block : blocks) {
        write(block, out);
      }
    }
  }

  private static LZMA2Options packing() throws IOException {
    LZMA2Options options = new LZMA2Options();
    // A count is best told from the one before it, and has no alignment.
    options.setLcLp(4, 0);
    options.setPb(0);
    return options;
  }

  private void write(Block block, DataOutputStream out) throws IOException {
    out.writeUTF(block.group());
    out.writeInt(block.object());
    out.writeBoolean(block.isCache());
    out.writeLong(block.offset());
    out.writeBoolean(block.isHuge());
    for (int count : block.wholeVisits()) {
      out.writeShort(count);
    }
    for (float count : block.misses()) {
      out.write(
          count < 0
              ? ABSENT
              : (int) Math.round(STEPS_PER_DOUBLING * Math.log1p(count) / Math.log(2)));
    }
    for (byte count : block.visits()) {
      int visits = count & 0xff;
      int code =
          visits <= EXACT_VISITS
              ? visits
              : EXACT_VISITS
                  + (int)
                      Math.round(Math.log((double) visits / EXACT_VISITS) / Math.log(VISIT_STEP));
      // The packer's context is a byte's upper bits.
      out.write(code << 3);
    }
  }

  public static ProgramRecording read(Path file) throws IOException {
    try (DataInputStream in =
        new DataInputStream(
            new BufferedInputStream(
                new XZInputStream(new BufferedInputStream(Files.newInputStream(file)))))) {
      if (in.readInt() != VERSION) {
        throw new IOException(file + " is not a recorded program of version " + VERSION);
      }
      ProgramRecording recording =
          new ProgramRecording(
              in.readInt(),
              in.readLong(),
              in.readLong(),
              in.readLong(),
              in.readLong(),
              new ArrayList<>());
      for (int left = in.readInt(); left > 0; left--) {
        recording.blocks().add(readBlock(in, recording.frames()));
      }
      return recording;
    }
  }

  private static Block readBlock(DataInputStream in, int frames) throws IOException {
    Block block =
        new Block(
            in.readUTF(),
            in.readInt(),
            in.readBoolean(),
            in.readLong(),
            new float[BLOCK_PAGES],
            new byte[BLOCK_PAGES * frames],
            new int[in.readBoolean() ? 2 * frames : 0]);
    for (int i = 0; i < block.wholeVisits().length; i++) {
      block.wholeVisits()[i] = in.readUnsignedShort();
    }
    for (int page = 0; page < BLOCK_PAGES; page++) {
      int code = in.readUnsignedByte();
      block.misses()[page] =
          code == ABSENT ? -1 : (float) (Math.pow(2, code / STEPS_PER_DOUBLING) - 1);
    }
    in.readFully(block.visits());
    for (int i = 0; i < block.visits().length; i++) {
      int code = (block.visits()[i] & 0xff) >> 3;
      block.visits()[i] =
          (byte)
              (code <= EXACT_VISITS
                  ? code
                  : Math.min(
                      SLOTS, Math.round(EXACT_VISITS * Math.pow(VISIT_STEP, code - EXACT_VISITS))));
    }
    return block;
  }
}
