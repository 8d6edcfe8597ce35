import { inspect } from 'node:util';

/** A service that nobody has declared in `Services`. */
export type UntypedService = Record<string, (...args: unknown[]) => unknown>;

/** How a handle reaches whatever is provided under its name just now. */
export interface ServiceLink {
  current(): object | undefined;
  call(method: string, args: unknown[]): unknown;
  /** The error for a use while nothing is provided. */
  absence(): Error;
}

/** Stands for a service. It holds on to no version of it, so it follows a reload and keeps no old code alive. */
export function handleOf(name: string, link: ServiceLink): object {
  const methods = new Map<string | symbol, (...args: unknown[]) => unknown>();
  const members = membersOf(link.current());
  const refuseChange = (): never => {
    throw new TypeError(`The service "${name}" cannot be changed through use(). Call one of its methods.`);
  };
  const get = (target: object, key: string | symbol): unknown => {
    const known = methods.get(key);
    if (known !== undefined) return known;
    if (typeof key === 'symbol' || key === 'then' || key in target) return Reflect.get(target, key);
    const service = link.current();
    // Whatever logs or compares the handle asks for other names, and must not fail.
    if (service === undefined && members.has(key)) throw link.absence();
    const value: unknown = service && Reflect.get(service, key);
    if (typeof value !== 'function') return value;
    methods.set(key, (...args) => link.call(key, args));
    return methods.get(key);
  };
  const has = (_: object, key: string | symbol): boolean => key in (link.current() ?? {});
  const shown = Object.create({ [inspect.custom]: () => `Service(${name})` }) as object;
  return new Proxy(shown, { get, has, set: refuseChange, defineProperty: refuseChange, deleteProperty: refuseChange });
}

/** Those of its class too. */
export function membersOf(service: object | undefined): Set<string> {
  const names = new Set<string>();
  for (let layer = service; layer && layer !== Object.prototype; layer = Object.getPrototypeOf(layer) as object) {
    for (const name of Object.getOwnPropertyNames(layer)) if (name !== 'constructor') names.add(name);
  }
  return names;
}
