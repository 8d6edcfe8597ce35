import { StateView } from '@colyseus/schema';
import { show } from '../../core/checks.js';
import type { Seat } from '../match.js';

/** A seat, with what its match's code does not see of it. */
export class Occupant {
  /** A plain object, so that a match can put it into a result or a packet. */
  readonly seat: Seat;
  hasLeft = false;
  view: StateView | undefined;
  /** Its client gets no patches until it has had the whole state. */
  needsWhole = true;
  /** The tick from which it may have the whole state again. */
  nextWhole = 0;
  #ownView: StateView | undefined;

  constructor(
    readonly number: number,
    uuid: string,
    name: string,
  ) {
    this.seat = Object.defineProperty({ uuid, name }, 'view', {
      get: () => (this.view ??= this.#ownView = new StateView()),
      set: (view: unknown) => {
        if (view instanceof StateView) this.view = view;
        else throw new TypeError(`seat.view must be a StateView, but got ${show(view)}.`);
      },
    }) as Seat;
  }

  /** Frees the view that was made for it, unless one of `others` has taken it over. */
  release(others: Iterable<Occupant>): void {
    if (this.#ownView !== undefined && ![...others].some(({ view }) => view === this.#ownView)) this.#ownView.dispose();
  }
}
