package tierd.linux.internal;

import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** The C library, through JNA's direct mapping, which does not allocate per call. */
public final class Libc {
  public static final int O_RDONLY_CLOEXEC = 0x80000;

  static {
    Platform.requireToLink();
    Native.register("c");
  }

  private Libc() {}

  public static native int open(String path, int flags);

  public static native int close(int fd);

  public static native int dup(int fd);

  public static native int dup2(int from, int to);

  public static native int ioctl(int fd, long request, long argument);

  public static native long pread(int fd, long buffer, long count, long offset);

  public static native long pwrite(int fd, long buffer, long count, long offset);

  public static native long syscall(
      long number, long first, long second, long third, long fourth, long fifth, long sixth);

  public static native long syscall(long number, long first, long second, long third);

  public static native int socket(int domain, int type, int protocol);

  public static native long sendto(
      int fd, byte[] data, long length, int flags, byte[] to, int toLength);

  public static native String strerror(int errno);

  static native long read(int fd, long buffer, long count);

  static native long mmap(
      long address, long length, int protection, int flags, int fd, long offset);

  static native int munmap(long address, long length);

  static native int mprotect(long address, long length, int protection);

  static native int madvise(long address, long length, int advice);

  static native long memset(long address, int value, long length);

  static native long memchr(long address, int value, long length);

  public static int openForReading(String path) throws IOException {
    int fd = open(path, O_RDONLY_CLOEXEC);
    if (fd < 0) {
      throw failure(path);
    }
    return fd;
  }

  public static IOException failure(String subject) {
    return new IOException(subject + ": " + strerror(Native.getLastError()));
  }

  public static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocateDirect(bytes).order(ByteOrder.nativeOrder());
  }

  public static long address(ByteBuffer buffer) {
    return Pointer.nativeValue(Native.getDirectBufferPointer(buffer));
  }

  /** Returns memory that Java does not own, which must not be used once it is unmapped. */
  static ByteBuffer view(long address, long bytes) {
    return new Pointer(address).getByteBuffer(0, bytes).order(ByteOrder.nativeOrder());
  }
}
