const settled = Promise.resolve();

/**
 * Calls `callback` once every promise callback that is queued has run, with all that those queue in turn, and before any
 * timer, immediate or I/O. Node runs a tick callback that a microtask has queued only when no microtask is left.
 */
export function afterMicrotasks(callback: () => void): void {
  void settled.then(() => process.nextTick(callback));
}
