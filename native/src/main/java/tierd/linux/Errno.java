package tierd.linux;

/** The error numbers that callers tell apart. */
public final class Errno {
  public static final int EPERM = 1;
  public static final int ENOENT = 2;
  public static final int ESRCH = 3;
  static final int ENXIO = 6;
  static final int EAGAIN = 11;
  public static final int ENOMEM = 12;
  public static final int EACCES = 13;
  public static final int EFAULT = 14;

  public static final int ENODEV = 19;
  public static final int EINVAL = 22;
  static final int ENOTTY = 25;

  private Errno() {}
}
