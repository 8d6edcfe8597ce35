import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MEMORY_CHECK } from '../protocol.js';

/**
 * Gives the check of whether this thread keeps more than `mebibytes` alive. The first time that it does, `askForEnd` is
 * called. V8's own limit leaves typed arrays out, and aborts the process when a large array grows past it, so that one is
 * set well above this. The main thread runs the check too, through the inspector, while code blocks the thread.
 */
export function limitMemory(mebibytes: number, askForEnd: () => void): () => boolean {
  const outsideAtStart = getHeapStatistics().external_memory;
  const isOver = (): boolean => {
    const { used_heap_size: heap, external_memory: outside } = getHeapStatistics();
    return heap + outside - outsideAtStart > mebibytes * 2 ** 20;
  };
  let collect: (() => void) | undefined;
  let hasAsked = false;
  const check = (): boolean => {
    if (hasAsked) return true;
    // Buffers are freed behind a collection, and for certain by the end of the next.
    for (let collections = 0; collections < 2; collections++) {
      if (!isOver()) return false;
      (collect ??= collector())();
    }
    if (!isOver()) return false;
    hasAsked = true;
    askForEnd();
    return true;
  };
  Object.defineProperty(globalThis, Symbol.for(MEMORY_CHECK), { value: check });
  return check;
}

function collector(): () => void {
  if (globalThis.gc !== undefined) return globalThis.gc;
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc') as () => void;
}
