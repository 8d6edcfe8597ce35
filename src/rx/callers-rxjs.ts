import { createRequire } from 'node:module';
import type { Subscription } from 'rxjs';

/** Node loads RxJS 7 from this folder, for `import` and `require` alike. */
const RXJS_FILE = /^(.*[\\/]dist[\\/]cjs[\\/])internal[\\/]/;
const FRAMES = 6;

/**
 * The `Subscription` class of the copy of RxJS whose operator is calling, or undefined if the caller is no operator.
 * A subscription lets go of a finished action only if that is an instance of its own class, and a host program may have a
 * copy beside ours.
 */
export function callersSubscription(): typeof Subscription | undefined {
  for (const file of callingFiles()) {
    const folder = RXJS_FILE.exec(file)?.[1];
    if (folder === undefined) continue;
    const { Subscription: theirs } = createRequire(file)(`${folder}index.js`) as { Subscription?: typeof Subscription };
    if (typeof theirs === 'function') return theirs;
  }
  return undefined;
}

function callingFiles(): string[] {
  // oxlint-disable-next-line typescript/unbound-method -- it is only put back
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.stackTraceLimit = FRAMES;
  Error.prepareStackTrace = (_, frames) => frames.map((frame) => frame.getFileName() ?? '');
  try {
    return new Error().stack as unknown as string[];
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
