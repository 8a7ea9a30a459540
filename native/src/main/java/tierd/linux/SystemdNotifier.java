package tierd.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import tierd.linux.internal.Libc;

/** Speaks {@code sd_notify} if systemd is listening, and does nothing otherwise. */
public final class SystemdNotifier {
  private static final short AF_UNIX = 1;
  private static final int SOCK_DGRAM_CLOEXEC = 0x80002;
  private static final int MSG_DONTWAIT = 0x40;

  private final int socket;
  private final byte[] address;

  public SystemdNotifier() {
    String path = Objects.requireNonNullElse(System.getenv("NOTIFY_SOCKET"), "");
    byte[] name = path.replaceFirst("^@", "\0").getBytes(UTF_8);
    address =
        ByteBuffer.allocate(2 + name.length)
            .order(ByteOrder.nativeOrder())
            .putShort(AF_UNIX)
            .put(name)
            .array();
    socket = path.isEmpty() ? -1 : Libc.socket(AF_UNIX, SOCK_DGRAM_CLOEXEC, 0);
  }

  public void send(String state) {
    if (socket >= 0) {
      byte[] message = state.getBytes(UTF_8);
      Libc.sendto(socket, message, message.length, MSG_DONTWAIT, address, address.length);
    }
  }
}
