import type { Meter } from '../../tick/meter.js';

/** One or more items that wait in a mailbox for their turn inside a tick. */
export interface Mail {
  /** What its time is charged to. A slice never mixes meters. */
  readonly meter: Meter;
  /** How many items are left. */
  readonly remaining: number;
  /**
   * Hands over the next item, and lowers `remaining`; or, if that item is large, does a part of the work and leaves
   * `remaining` as it is. With `refusal`, the mailbox has closed: whoever waits must get that error.
   */
  deliver(refusal: Error | undefined): void;
}

/** A single callback. */
export class Letter implements Mail {
  remaining = 1;

  constructor(
    readonly meter: Meter,
    readonly open: () => void,
    readonly refuse?: (refusal: Error) => void,
  ) {}

  deliver(refusal: Error | undefined): void {
    this.remaining = 0;
    if (refusal === undefined) this.open();
    else this.refuse?.(refusal);
  }
}
