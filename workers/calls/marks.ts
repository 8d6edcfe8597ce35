// Whose code is on this thread's stack, before an `await` and after it.
import type { Marker } from '../../src/core/ownership/await-marks.js';
import { realNow } from '../../src/core/process/time.js';
import { Lane } from './lane.js';
import type { HostedModule } from '../modules.js';
import { moduleOf, starter, type Holder } from './running.js';

let holder: Holder | undefined;
let heldSince = 0;

/** Whose code is running now. Undefined in a callback, and after an `await` in an installed package. */
export function threadHolder(): Holder | undefined {
  return holder;
}

/** Shows `next` as holding the thread, here and to the main thread. Returns the one before, which is to be put back. */
export function markHolder(next: Holder | undefined): Holder | undefined {
  const previous = holder;
  holder = next;
  const known = next ?? previous;
  if (known === undefined) return previous;
  const module = moduleOf(known);
  // A stint measures itself.
  if (!Lane.isInStint && previous === undefined) heldSince = realNow();
  else if (!Lane.isInStint && next === undefined) chargeLateWork(known, realNow() - heldSince);
  // Once a run's end is reported, its ticket may be another call's.
  const ticket = next !== undefined && 'ticket' in next && next.hasTicket ? next.ticket : -1;
  module.link.flags.current = ticket;
  if (next !== undefined && ticket < 0) module.link.flags.isHolderForgotten = 'ticket' in next && !next.hasEnded;
  module.link.flags.holder = next === undefined || ticket >= 0 ? 0 : module.ref.id;
  return previous;
}

function chargeLateWork(to: Holder, time: number): void {
  moduleOf(to).lane.account.spent += time;
  if ('ticket' in to) to.lateTime += time;
}

/** For the async functions of one module. Outside the pool there is no module, and nothing to mark. */
export function markerOf(module: HostedModule | undefined): Marker<Holder | undefined, Holder | undefined> {
  return { current: () => holder ?? starter() ?? module, enter: markHolder, leave: markHolder };
}
