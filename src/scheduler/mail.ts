import type { Meter } from '../tick/meter.js';

/** One or more items that wait in a mailbox for their turn inside a tick. */
export interface Mail {
  /** What its time is charged to. A slice never mixes meters. */
  readonly meter: Meter;
  /** How many items are left. */
  readonly remaining: number;
  /** Hands over the next `count` items. With `refusal`, the mailbox has closed: whoever waits must get that error. */
  deliver(count: number, refusal: Error | undefined): void;
}

/** A single callback. */
export class Letter implements Mail {
  readonly remaining = 1;

  constructor(
    readonly meter: Meter,
    readonly open: () => void,
    readonly refuse?: (refusal: Error) => void,
  ) {}

  deliver(_count: number, refusal: Error | undefined): void {
    if (refusal === undefined) this.open();
    else this.refuse?.(refusal);
  }
}
