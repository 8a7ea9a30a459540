package tierd.service;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static tierd.host.Units.MILLISECOND;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import tierd.config.Config;
import tierd.engine.Engine;
import tierd.linux.SystemFiles;
import tierd.linux.internal.Platform;
import tierd.live.Trackers;
import tierd.status.Status;
import tierd.text.Json;

/**
 * Goes through a daemon's start-up so that Java can list the classes it needs. It moves nothing,
 * and is safe beside a running daemon: it takes neither DAMON nor the module.
 */
public final class Rehearsal {
  private Rehearsal() {}

  /** The config's groups should name only processes that the caller has started. */
  @SuppressWarnings("try")
  public static void run(Config config) throws IOException {
    Platform.require();
    Path directory = Files.createTempDirectory("tierd");
    Path socket = directory.resolve("control.sock");
    try (EngineRunner runner =
            new EngineRunner(config, Trackers.procfs(SystemFiles.LIVE, config), true);
        HttpEndpoint http = new HttpEndpoint("127.0.0.1:0", Map.of());
        ControlSocket control =
            new ControlSocket(socket, word -> new ControlSocket.Answer(0, word));
        Socket client = new Socket(InetAddress.getLoopbackAddress(), http.port())) {
      client.getOutputStream().write("GET / HTTP/1.0\r\n\r\n".getBytes(US_ASCII));
      client.getInputStream().readAllBytes();
      ControlSocket.ask(socket, "status");
      Engine engine = runner.engine();
      engine.reconfigure(config);
      while (!engine.isReady()) {
        LockSupport.parkNanos(Math.min(engine.doWork(), 10 * MILLISECOND));
      }
      Status status = engine.status();
      new Metrics().scrape(MetricCatalog.samples(status, List.of()));
      Json.write(status);
    } finally {
      Files.delete(directory);
    }
  }
}
