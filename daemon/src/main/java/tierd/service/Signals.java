package tierd.service;

/**
 * Signal handlers. Java offers them only in {@code sun.misc}, which cannot be named under -Werror.
 */
public final class Signals {
  private Signals() {}

  public static void on(String signal, Runnable action) {
    try {
      Class<?> signalType = Class.forName("sun.misc.Signal");
      Class<?> handlerType = Class.forName("sun.misc.SignalHandler");
      Object handler =
          java.lang.reflect.Proxy.newProxyInstance(
              Signals.class.getClassLoader(),
              new Class<?>[] {handlerType},
              (self, method, arguments) -> {
                action.run();
                return null;
              });
      signalType
          .getMethod("handle", signalType, handlerType)
          .invoke(null, signalType.getConstructor(String.class).newInstance(signal), handler);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("this Java runtime cannot handle signals", e);
    }
  }

  public static void onStop(Runnable action) {
    on("TERM", action);
    on("INT", action);
  }
}
