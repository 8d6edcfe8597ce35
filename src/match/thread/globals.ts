import { running } from '../match.js';
import type { Simulation } from './simulation.js';

type SetTimer = (callback: unknown, ...rest: unknown[]) => object;

function current(): Simulation | undefined {
  return running.host as Simulation | undefined;
}

/** Makes this thread's randomness, time and timers belong to whichever match is running. Outside one they are as ever. */
export function bindGlobals(): void {
  const { random } = Math;
  Math.random = () => current()?.random() ?? random();

  const realNow = Date.now;
  Date.now = () => current()?.now() ?? realNow();
  globalThis.Date = new Proxy(Date, {
    apply: (RealDate) => new RealDate(Date.now()).toString(),
    construct: (RealDate, args, target) =>
      Reflect.construct(RealDate, args.length === 0 ? [Date.now()] : args, target) as Date,
  });

  bindTimer('setTimeout', 'clearTimeout');
  bindTimer('setInterval', 'clearInterval');
  bindTimer('setImmediate', 'clearImmediate');
}

/** A timer is a mistake in a match. It works, but as the match's own code, and it does not outlive the match. */
function bindTimer(setter: 'setTimeout' | 'setInterval' | 'setImmediate', clearer: keyof typeof globalThis): void {
  const clear = Reflect.get(globalThis, clearer) as (timer: object) => void;
  const apply = (set: SetTimer, _: unknown, [callback, ...rest]: unknown[]): object => {
    const match = current();
    if (match === undefined || typeof callback !== 'function') return set(callback, ...rest);
    match.warnOnce('timers', `It used ${setter}(), which a replay cannot repeat. Count ticks instead`);
    const fire = (...args: unknown[]): void => {
      if (setter !== 'setInterval') match.timers.delete(timer);
      match.runBetweenTicks('a timer', () => void Reflect.apply(callback, undefined, args));
    };
    const timer = set(fire, ...rest);
    if (match.isReplaying) clear(timer);
    else match.timers.set(timer, () => clear(timer));
    return timer;
  };
  Reflect.set(globalThis, setter, new Proxy(globalThis[setter] as SetTimer, { apply }));
}
