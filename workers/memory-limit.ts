import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MEMORY_CHECK, type LastWords } from '../src/wire/protocol.js';
import { packThrown } from './control.js';
import type { MainLink } from './calls/link.js';

/**
 * Gives the check that has this thread ended once it keeps more than `mebibytes` alive. V8's own limit leaves typed arrays out,
 * and aborts the process when a large array grows past it, so that one is set well above this. The main thread runs the
 * check too, through the inspector, while a job blocks the thread.
 */
export function limitMemory(link: MainLink, mebibytes: number): () => void {
  const outsideAtStart = getHeapStatistics().external_memory;
  const isOver = (): boolean => {
    const { used_heap_size: heap, external_memory: outside } = getHeapStatistics();
    return heap + outside - outsideAtStart > mebibytes * 2 ** 20;
  };
  let collect: (() => void) | undefined;
  let hasAsked = false;
  const check = (): void => {
    if (hasAsked) return;
    // Buffers are freed behind a collection, and for certain by the end of the next.
    for (let collections = 0; collections < 2; collections++) {
      if (!isOver()) return;
      (collect ??= collector())();
    }
    if (!isOver()) return;
    const error = new Error(`it went past its memory limit of ${mebibytes} MiB (threadMemory)`);
    const lastWords: LastWords = { cause: packThrown(Object.assign(error, { code: 'ERR_WORKER_OUT_OF_MEMORY' })) };
    hasAsked = true;
    link.port.postMessage(lastWords);
  };
  Object.defineProperty(globalThis, Symbol.for(MEMORY_CHECK), { value: check });
  return check;
}

function collector(): () => void {
  if (globalThis.gc !== undefined) return globalThis.gc;
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc') as () => void;
}
