import { LoadError } from '../../src/core/errors.js';
import type { Enclosure } from '../../src/wire/closure.js';
import type { AnyFunction, HostedModule } from '../modules.js';
import { loggerOf } from './logger.js';

/** Gives the function of one `job()`, which then sees the copied variables of that enclosure. */
export type ClosureMaker = (enclosure: Enclosure) => AnyFunction;

/** The functions of one file's `job()` calls. */
export class Closures {
  readonly #module: HostedModule;
  readonly #makers = new Map<number, ClosureMaker>();

  constructor(module: HostedModule) {
    this.#module = module;
  }

  add(id: number, make: ClosureMaker): void {
    this.#makers.set(id, make);
  }

  /** The module's one job, under whatever name it is called. */
  readonly run = (first: unknown, ...args: unknown[]): unknown => {
    const enclosure = first as Enclosure;
    const make = this.#makers.get(enclosure[0]);
    if (make === undefined) {
      throw new LoadError(`${this.#module.ref.path} has changed since the plugin was loaded. Reload the plugin.`);
    }
    if (enclosure[1] !== null) this.#placeLoggers(enclosure);
    return make(enclosure)(...args);
  };

  #placeLoggers(enclosure: Enclosure): void {
    for (const [path, level, bindings] of enclosure[1]!) {
      const holder = path.slice(0, -1).reduce<object>((outer, key) => Reflect.get(outer, key) as object, enclosure);
      Reflect.set(holder, path.at(-1)!, loggerOf(this.#module, level, bindings));
    }
  }
}
