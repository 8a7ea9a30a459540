package tierd.linux;

import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import tierd.linux.internal.Platform;

/** The C library, through JNA's direct mapping, which does not allocate per call. */
final class Libc {
  static final int O_RDONLY_CLOEXEC = 0x80000;

  static {
    Platform.requireToLink();
    Native.register("c");
  }

  private Libc() {}

  static native int open(String path, int flags);

  static native int close(int fd);

  static native int dup(int fd);

  static native int dup2(int from, int to);

  static native int ioctl(int fd, long request, long argument);

  static native long pread(int fd, long buffer, long count, long offset);

  static native long pwrite(int fd, long buffer, long count, long offset);

  static native long syscall(
      long number, long first, long second, long third, long fourth, long fifth, long sixth);

  static native long syscall(long number, long first, long second, long third);

  static native int socket(int domain, int type, int protocol);

  static native long sendto(int fd, byte[] data, long length, int flags, byte[] to, int toLength);

  static native String strerror(int errno);

  static int openForReading(String path) throws IOException {
    int fd = open(path, O_RDONLY_CLOEXEC);
    if (fd < 0) {
      throw failure(path);
    }
    return fd;
  }

  static IOException failure(String subject) {
    return new IOException(subject + ": " + strerror(Native.getLastError()));
  }

  static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocateDirect(bytes).order(ByteOrder.nativeOrder());
  }

  static long address(ByteBuffer buffer) {
    return Pointer.nativeValue(Native.getDirectBufferPointer(buffer));
  }
}
