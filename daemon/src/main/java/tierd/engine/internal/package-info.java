/**
 * How the daemon passes the operator's commands to the engine. It is not offered to other programs.
 */
package tierd.engine.internal;
