package tierd.service;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One request and its response, neither of which ever blocks. */
final class HttpConnection {
  private static final int LONGEST_REQUEST = 8192;
  private static final long TIME_TO_ASK = 5 * SECOND;
  private static final long TIME_TO_ANSWER = 30 * SECOND;
  private static final Pattern REQUEST =
      Pattern.compile("\\s*(\\S+) (?:https?://[^/ ]*)?(/[^?# ]*)\\S* HTTP/1");
  private static final Map<Integer, String> PHRASES =
      Map.of(
          200,
          "OK",
          400,
          "Bad Request",
          404,
          "Not Found",
          405,
          "Method Not Allowed",
          503,
          "Service Unavailable");

  /** Finds the answer to a request. Both texts are empty if it was malformed. */
  interface Router {
    CompletableFuture<HttpRoute.Response> route(String method, String path);
  }

  final InetAddress peer;

  private final SocketChannel channel;
  private final SelectionKey key;
  private final ByteBuffer request = ByteBuffer.allocate(LONGEST_REQUEST);
  private @Nullable CompletableFuture<HttpRoute.Response> response;
  private ByteBuffer[] output = new ByteBuffer[0];
  private boolean headOnly;
  private long deadline;

  HttpConnection(SocketChannel channel, Selector selector, long now) throws IOException {
    this.channel = channel;
    peer = channel.socket().getInetAddress();
    key = channel.configureBlocking(false).register(selector, SelectionKey.OP_READ, this);
    deadline = now + TIME_TO_ASK;
  }

  boolean isOpen() {
    return channel.isOpen();
  }

  /** Does what its socket is ready for. */
  void serve(Router router, long now) {
    try {
      if (response == null) {
        read(router, now);
      } else if (output.length > 0) {
        write();
      }
    } catch (IOException clientLeft) {
      close();
    }
  }

  /** Starts to send an answer that has come, or closes it if it has taken too long. */
  void review(long now) {
    if (now - deadline >= 0) {
      close();
    } else if (isOpen() && output.length == 0 && response != null && response.isDone()) {
      HttpRoute.Response answer = response.join();
      String head =
          "HTTP/1.1 "
              + answer.code()
              + " "
              + PHRASES.getOrDefault(answer.code(), "Error")
              + "\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\nContent-Length: "
              + answer.body().length
              + "\r\nConnection: close\r\n\r\n";
      output =
          new ByteBuffer[] {
            ByteBuffer.wrap(head.getBytes(US_ASCII)),
            ByteBuffer.wrap(answer.body(), 0, headOnly ? 0 : answer.body().length)
          };
      key.interestOps(SelectionKey.OP_WRITE);
    }
  }

  private void read(Router router, long now) throws IOException {
    if (channel.read(request) < 0) {
      close();
      return;
    }
    String text = new String(request.array(), 0, request.position(), ISO_8859_1);
    boolean whole = text.contains("\n\r\n") || text.contains("\n\n");
    if (whole || !request.hasRemaining()) {
      Matcher line = REQUEST.matcher(text);
      boolean valid = whole && line.lookingAt();
      headOnly = valid && line.group(1).equals("HEAD");
      response = valid ? router.route(line.group(1), line.group(2)) : router.route("", "");
      deadline = now + TIME_TO_ANSWER;
      key.interestOps(0);
    }
  }

  private void write() throws IOException {
    channel.write(output);
    if (!output[0].hasRemaining() && !output[1].hasRemaining()) {
      close();
    }
  }

  void close() {
    try {
      channel.close();
    } catch (IOException alreadyGone) {
      // Its descriptor is released all the same.
    }
  }

  /** Returns whether it has made its request, and waits for tierd. */
  boolean isWaiting() {
    return response != null && !response.isDone();
  }
}
