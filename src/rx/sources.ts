import { Observable, type Subscriber } from 'rxjs';
import type { Owned, Owner } from '../core/ownership/owner.js';
import { tellLateSubscriber } from '../scheduler/executors/refusals.js';
import { Task } from '../scheduler/tasks/task.js';
import { periodOf } from '../scheduler/span.js';
import { TaskList } from '../scheduler/tasks/task-list.js';
import type { Ticks } from '../tick/ticks.js';

/** A plugin, as far as `events` needs one. This room cannot see the game's events, so the plugin's type names them. */
export interface Listening<Events, Options> extends Owned {
  readonly '~types'?: { events: Events; listenerOptions: Options };
}

/** Emits `server.tick` inside every tick, or every `period` ticks. It completes when its plugin or scope ends. */
export function ticks(plugin: Owned, period: Ticks | number = 1): Observable<number> {
  const { engine, owner } = TaskList.of(plugin, 'ticks()');
  const { amount } = periodOf(period);
  return new Observable((subscriber) => {
    completeAtUnload(owner, subscriber);
    if (subscriber.closed) return;
    const builder = Task.builder().name('ticks()').delayTicks(amount).intervalTicks(amount);
    const task = builder.execute(() => subscriber.next(engine.clock.tick)).submit(plugin);
    subscriber.add(() => task.cancel());
  });
}

/** Emits each event as its listener would get it, so it can still be cancelled. Completes as `ticks` does. */
export function events<Events, Options, Name extends keyof Events>(
  plugin: Listening<Events, Options>,
  name: Name,
  options?: NoInfer<Options>,
): Observable<Events[Name]> {
  const { owner } = TaskList.of(plugin, 'events()');
  const source = plugin as unknown as {
    on(name: Name, listener: (event: Events[Name]) => void, options?: Options): () => void;
  };
  return new Observable((subscriber) => {
    completeAtUnload(owner, subscriber);
    if (!subscriber.closed) subscriber.add(source.on(name, (event) => subscriber.next(event), options));
  });
}

function completeAtUnload(owner: Owner, subscriber: Subscriber<never>): void {
  if (!owner.closed) return subscriber.add(owner.own(() => subscriber.complete()));
  tellLateSubscriber(owner, () => subscriber.complete());
  subscriber.unsubscribe();
}
