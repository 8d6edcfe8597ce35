import { createRequire } from 'node:module';
import type { Subscription } from 'rxjs';
import { callingFiles } from '../core/process/calling-files.js';

/** Node loads RxJS 7 from this folder, for `import` and `require` alike. */
const RXJS_FILE = /^(.*[\\/]dist[\\/]cjs[\\/])internal[\\/]/;
const FRAMES = 6;

/**
 * The `Subscription` class of the copy of RxJS whose operator is calling, or undefined if the caller is no operator.
 * A subscription lets go of a finished action only if that is an instance of its own class, and a host program may have a
 * copy beside ours.
 */
export function callersSubscription(): typeof Subscription | undefined {
  for (const file of callingFiles(FRAMES)) {
    const folder = RXJS_FILE.exec(file)?.[1];
    if (folder === undefined) continue;
    const { Subscription: theirs } = createRequire(file)(`${folder}index.js`) as { Subscription?: typeof Subscription };
    if (typeof theirs === 'function') return theirs;
  }
  return undefined;
}
