import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MEMORY_CHECK } from '../protocol.js';

/** The share of the limit that may pile up between two collections. Without it, a nearly full thread would do little else. */
const LEEWAY = 1 / 4;

/**
 * Gives the check of whether this thread keeps more than `mebibytes` alive. The first time that it does, `askForEnd` is
 * called. V8's own limit leaves typed arrays out, and aborts the process when a large array grows past it, so that one is
 * set well above this. The main thread runs the check too, through the inspector, while code blocks the thread.
 */
export function limitMemory(mebibytes: number, askForEnd: () => void): () => boolean {
  const limit = mebibytes * 2 ** 20;
  const outsideAtStart = getHeapStatistics().external_memory;
  const used = (): number => {
    const { used_heap_size: heap, external_memory: outside } = getHeapStatistics();
    return heap + outside - outsideAtStart;
  };
  let collect: (() => void) | undefined;
  let collectAt = limit;
  let hasAsked = false;
  const check = (): boolean => {
    if (hasAsked) return true;
    if (used() <= collectAt) return false;
    // Buffers are freed behind a collection, and for certain by the end of the next.
    for (let collections = 0; collections < 2 && used() > limit; collections++) (collect ??= collector())();
    const alive = used();
    collectAt = Math.max(limit, alive + limit * LEEWAY);
    hasAsked = alive > limit;
    if (hasAsked) askForEnd();
    return hasAsked;
  };
  Object.defineProperty(globalThis, Symbol.for(MEMORY_CHECK), { value: check });
  return check;
}

function collector(): () => void {
  if (globalThis.gc !== undefined) return globalThis.gc;
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc') as () => void;
}
