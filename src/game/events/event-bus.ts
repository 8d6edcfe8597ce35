import { checkChoice, checkFunction, checkOptions, isThenable, show } from '../../core/checks.js';
import { nearest } from '../../core/text/nearest.js';
import { NestingGuard } from '../../core/nesting.js';
import type { Owner } from '../../core/ownership/owner.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import type { Meter } from '../../tick/meter.js';
import type { TickScope } from '../../tick/scope.js';
import { Cancellable } from './cancellable.js';
import { BUILT_IN_EVENTS, ORDERS } from './events.js';
import type { EventListener, EventName, ListenerOptions, ServerEvents } from './events.js';

const DEEPEST_EMIT = 64;
const MOST_LISTENERS = 100_000;

export interface Subscription {
  readonly owner: Owner;
  readonly meter: Meter;
  readonly listener: (event: never) => unknown;
  readonly rank: number;
  readonly ignoreCancelled: boolean;
  active: boolean;
}

/** The listeners of one event. The sorted list is rebuilt after a change, so an emit in progress keeps its own. */
interface ListenerList {
  readonly subscriptions: Set<Subscription>;
  sorted: Subscription[] | undefined;
}

/** Calls listeners in order, inside a tick, and charges the time and errors of each to its plugin. */
export class EventBus {
  readonly #scope: TickScope;
  readonly #lists = new Map<string, ListenerList>();
  readonly #counts = new WeakMap<Owner, number>();
  readonly #unfinishedQuits = new WeakMap<Owner, number>();
  readonly #nesting = new NestingGuard(DEEPEST_EMIT);

  constructor(engine: Engine) {
    this.#scope = engine.scope;
  }

  /** Returns a function that removes the listener. Closing the owner removes it too. */
  on<Name extends EventName>(
    owner: Owner,
    name: Name,
    listener: EventListener<Name>,
    options: ListenerOptions = {},
  ): () => void {
    checkName(name);
    checkFunction(`The listener for ${name}`, listener);
    checkOptions('plugin.on()', options, ['order', 'ignoreCancelled']);
    const rank = ORDERS.indexOf(checkChoice("A listener's order", options.order ?? 'default', ORDERS));
    owner.assertOpen(`listen for ${name}`);
    if (this.listenerCount(owner) >= MOST_LISTENERS) {
      throw new RangeError(
        `Plugin "${owner.id}" already has ${MOST_LISTENERS} listeners. Remove those it is done with.`,
      );
    }
    if (!this.#lists.has(name)) warnOfMisspelling(owner, name);

    const list = this.#lists.get(name) ?? { subscriptions: new Set(), sorted: undefined };
    const meter = this.#scope.meter(owner, `listener for ${name}`);
    const ignoreCancelled = options.ignoreCancelled ?? false;
    const subscription: Subscription = { owner, meter, listener, rank, ignoreCancelled, active: true };
    this.#lists.set(name, list);
    list.subscriptions.add(subscription);
    list.sorted = undefined;
    this.#counts.set(owner.root, this.listenerCount(owner) + 1);

    const remove = (): void => {
      if (!list.subscriptions.delete(subscription)) return;
      subscription.active = false;
      list.sorted = undefined;
      if (list.subscriptions.size === 0) this.#lists.delete(name);
      this.#counts.set(owner.root, this.listenerCount(owner) - 1);
      withdraw();
    };
    const withdraw = owner.own(remove);
    return remove;
  }

  /** Calls the listeners now, and returns the event as they left it. Only inside a tick. */
  emit<Name extends EventName>(name: Name, event: ServerEvents[Name]): ServerEvents[Name] {
    checkName(name);
    if (!this.#scope.inTick) this.#scope.assertInTick(`Emitting "${name}"`);
    if (name === 'playerLogin') throw new TypeError('playerLogin cannot be emitted. Use server.players.connect().');
    if (!this.#nesting.admits()) {
      throw new RangeError(
        `Events are nested ${DEEPEST_EMIT} deep at "${name}". A listener probably emits the event that it listens for.`,
      );
    }
    const veto = event instanceof Cancellable ? event : undefined;
    if (veto !== undefined) Cancellable.decide(veto, undefined);
    this.#nesting.enter();
    try {
      for (const subscription of this.subscriptionsTo(name)) {
        if (subscription.active && !(subscription.ignoreCancelled && veto?.isCancelled))
          this.#call(subscription, name, event);
      }
    } finally {
      this.#nesting.leave();
      if (veto !== undefined) Cancellable.decide(veto, name);
    }
    return event;
  }

  /** Lets a caller skip building an event that nobody would see. */
  hasListeners(name: EventName): boolean {
    return this.#lists.has(name);
  }

  /** Those of the whole plugin, with its scopes. */
  listenerCount(owner: Owner): number {
    return this.#counts.get(owner.root) ?? 0;
  }

  /** Whether one of a plugin's async `playerQuit` listeners is still at work. */
  hasUnfinishedQuit(owner: Owner): boolean {
    return (this.#unfinishedQuits.get(owner.root) ?? 0) > 0;
  }

  /** In calling order. Check `active` before each call. */
  subscriptionsTo(name: EventName): readonly Subscription[] {
    const list = this.#lists.get(name);
    if (list === undefined) return [];
    return (list.sorted ??= [...list.subscriptions].sort((a, b) => a.rank - b.rank));
  }

  #call({ owner, meter, listener }: Subscription, name: EventName, event: unknown): void {
    const during = meter.label;
    try {
      const result = this.#scope.run(meter, () => listener(event as never));
      if (!isThenable(result)) return;
      const ended = Promise.resolve(result).catch((error: unknown) => owner.report(error, during));
      if (name !== 'playerQuit') return;
      this.#countQuits(owner, 1);
      void ended.then(() => this.#countQuits(owner, -1));
    } catch (error) {
      owner.report(error, during);
    }
  }

  #countQuits({ root }: Owner, change: number): void {
    this.#unfinishedQuits.set(root, (this.#unfinishedQuits.get(root) ?? 0) + change);
  }
}

function checkName(name: unknown): void {
  if (typeof name === 'string' && name !== '') return;
  throw new TypeError(`An event's name must be a string such as 'playerJoin', but got ${show(name)}.`);
}

/** Any name may be a plugin's own event, so a near miss can only be a warning. */
function warnOfMisspelling(owner: Owner, name: string): void {
  if (BUILT_IN_EVENTS.includes(name)) return;
  const meant = nearest(name, BUILT_IN_EVENTS);
  if (meant === undefined || Math.abs(meant.length - name.length) > 2) return;
  owner.logger.warn(`The server has no event ${show(name)}. Unless a plugin emits it, did you mean '${meant}'?`);
}
