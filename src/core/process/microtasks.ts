const settled = Promise.resolve();
// oxlint-disable-next-line typescript/unbound-method -- it needs no `this`, and each look-up on `process` is slow
const { nextTick } = process;

/**
 * Gives a function that calls `callback` once every queued promise callback has run, with all that those queue in turn, and
 * before any timer, immediate or I/O. Node runs a tick callback that a microtask has queued only when no microtask is left.
 */
export function afterMicrotasks(callback: () => void): () => void {
  const queue = (): void => nextTick(callback);
  return () => void settled.then(queue);
}
