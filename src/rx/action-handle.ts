import type { SchedulerAction, Subscription } from 'rxjs';
import { QueueFullError } from '../core/errors.js';

/** RxJS takes time quadratic in the actions that one subscription holds. */
const BACKLOG_LIMIT = 10_000;
const backlogs = new WeakMap<Subscription, { size: number }>();

/** An action, as its handle sees it. */
export interface Action<T> {
  schedule(state: T | undefined, delay: number): void;
  /** The handle has been unsubscribed. */
  end(): void;
}

export type HandleClass = new <T>(action: Action<T>) => SchedulerAction<T>;

const classes = new WeakMap<typeof Subscription, HandleClass>();

/** The class of what a scheduler gives back for an action, for one copy of RxJS. */
export function handleClassOf(Base: typeof Subscription): HandleClass {
  if (!classes.has(Base)) classes.set(Base, extend(Base));
  return classes.get(Base)!;
}

function extend(Base: typeof Subscription): HandleClass {
  return class ActionHandle<T> extends Base {
    /** Let go at the end, so that a handle that RxJS keeps holds no item. */
    #action: Action<T> | undefined;
    #backlog: { size: number } | undefined;

    constructor(action: Action<T>) {
      super();
      this.#action = action;
    }

    schedule(state?: T, delay = 0): Subscription {
      this.#action?.schedule(state, delay);
      return this;
    }

    override unsubscribe(): void {
      if (this.closed) return;
      this.#action?.end();
      this.#action = undefined;
      if (this.#backlog !== undefined) this.#backlog.size--;
      super.unsubscribe();
    }

    static {
      // RxJS has no public way to tell a scheduler whose action it is making; version 7 tells the action, through this
      // method. Only the limit rests on it: without it, the limit is that of the mailbox.
      type Internals = { _addParent?: (this: ActionHandle<unknown>, parent: Subscription) => void };
      const addParent = (Base.prototype as unknown as Internals)._addParent;
      (this.prototype as unknown as Internals)._addParent = function (parent) {
        if (this.#backlog === undefined) {
          backlogs.set(parent, (this.#backlog = backlogs.get(parent) ?? { size: 0 }));
          if (++this.#backlog.size > BACKLOG_LIMIT) {
            this.unsubscribe();
            throw new QueueFullError(
              `One subscription already has ${BACKLOG_LIMIT} items waiting for the tick. Slow the source, or use ` +
                'mapInWorker() or a job stream: they emit inside ticks, and need no observeOn().',
            );
          }
        }
        addParent?.call(this, parent);
      };
    }
  };
}
