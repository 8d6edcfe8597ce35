const settled = Promise.resolve();

/**
 * Gives a function that calls `callback` once every queued promise callback has run, with all that those queue in turn, and
 * before any timer, immediate or I/O. Node runs a tick callback that a microtask has queued only when no microtask is left.
 */
export function afterMicrotasks(callback: () => void): () => void {
  const queue = (): void => process.nextTick(callback);
  return () => void settled.then(queue);
}
