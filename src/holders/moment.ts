let moment = 0;
let isOpen = false;

const close = (): void => void (isOpen = false);
// A callback that a microtask gives to nextTick runs once the microtask queue is empty.
const closeAfterMicrotasks = (): void => process.nextTick(close);

/**
 * A rising number for the code that is running now, with all that it resumes without a real wait. No save can begin
 * inside one moment, so changes that share one were made together.
 */
export function currentMoment(): number {
  if (isOpen) return moment;
  isOpen = true;
  queueMicrotask(closeAfterMicrotasks);
  return ++moment;
}
