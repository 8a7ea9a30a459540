package tierd.host;

/**
 * A node's size, and how much more tierd may put on it.
 *
 * @param roomBytes negative when the node is already into its reserve
 */
public record NodeRoom(long totalBytes, long roomBytes) {}
