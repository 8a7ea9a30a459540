/** Times a user's command with each share of fast memory: what does tierd gain for it? */
package tierd.trial.internal;
