// People log, print and compare whatever the API hands them. None of that may throw or start work.
import { inspect, type InspectOptions } from 'node:util';

/**
 * What promises, JSON, loggers and test runners ask any object for. With the last two, pino takes an object for an HTTP
 * request or response, and calls its methods.
 */
const PROBED_NAMES = 'then toJSON asymmetricMatch $$typeof nodeType tagName hasAttribute headers setHeader'.split(' ');

/** Whether a proxy, which has something under every name, must answer as a plain object does. */
export function isProbedName(name: string): boolean {
  return name in Object.prototype || PROBED_NAMES.includes(name) || name.startsWith('@@');
}

/** Makes the instances of a class show a few facts in logs and in JSON, and not the server's insides that they hold. */
export function showAs<T extends object>(type: { prototype: T }, factsOf: (instance: T) => object): void {
  const hidden = { writable: true, configurable: true };
  Object.defineProperties(type.prototype, {
    toJSON: {
      ...hidden,
      value(this: T): object {
        return factsOf(this);
      },
    },
    [inspect.custom]: {
      ...hidden,
      value(this: T, depth: number | null, { colors }: InspectOptions = {}): string {
        const { name } = this.constructor;
        return depth !== null && depth < 0 ? `[${name}]` : `${name} ${inspect(factsOf(this), { colors, depth })}`;
      },
    },
  });
}
