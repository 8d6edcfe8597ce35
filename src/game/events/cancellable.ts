import { show } from '../../core/checks.js';

/** An event that a listener can veto. Declare one as `Cancellable & { … }`, and make one with `cancellable()`. */
export class Cancellable {
  #cancelled = false;
  /** The event's name, once its listeners have returned. */
  #decidedAs: string | undefined;

  get isCancelled(): boolean {
    return this.#cancelled;
  }

  /** Vetoes the event. It must be called before the listener's first `await`. */
  readonly cancel = (): void => this.#set(true, 'cancel()');

  /** Lifts an earlier listener's veto. */
  readonly uncancel = (): void => this.#set(false, 'uncancel()');

  /** @internal */
  static decide(event: Cancellable, name: string | undefined): void {
    event.#decidedAs = name;
  }

  #set(cancelled: boolean, call: string): void {
    if (this.#decidedAs !== undefined) {
      throw new Error(
        `${call} came too late: "${this.#decidedAs}" was decided when its listeners returned. ` +
          'Call it before the first await, and load what the decision needs beforehand, such as in playerLogin.',
      );
    }
    this.#cancelled = cancelled;
  }
}

/** Makes a cancellable event with the given fields: `plugin.emit('shop:buy', cancellable({ item })).isCancelled`. */
export function cancellable<Fields extends object>(fields: Fields): Cancellable & Fields {
  if (typeof fields !== 'object' || fields === null) {
    throw new TypeError(`cancellable() takes an object of the event's fields, but got ${show(fields)}.`);
  }
  return Object.assign(new Cancellable(), fields);
}
