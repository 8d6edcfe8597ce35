import { afterMicrotasks } from '../../core/process/microtasks.js';

let moment = 0;
let isOpen = false;

const closeSoon = afterMicrotasks(() => (isOpen = false));

/**
 * A rising number for the code that is running now, with all that it resumes without a real wait. No save can begin
 * inside one moment, so changes that share one were made together.
 */
export function currentMoment(): number {
  if (isOpen) return moment;
  isOpen = true;
  closeSoon();
  return ++moment;
}
