// People log, print and compare whatever the API hands them. None of that may throw or start work.
import { inspect, type InspectOptions } from 'node:util';
import { callingFiles } from './process/calling-files.js';

/** What promises, JSON and test runners ask any object for. */
const PROBED_NAMES = ['then', 'toJSON', 'asymmetricMatch', '$$typeof'];
/** By these, libraries take an object for a DOM node or an HTTP message, and call its methods. A job may have them too. */
const AMBIGUOUS_NAMES = ['nodeType', 'tagName', 'hasAttribute', 'headers', 'setHeader'];
const PROBING_LIBRARY = /[\\/]node_modules[\\/]@?(?:pino|vitest|jest|chai|expect|pretty-format)\b/;

/** For the `get` of a proxy that has something under every name: whether it must answer as a plain object does. */
export function isProbedName(name: string): boolean {
  if (AMBIGUOUS_NAMES.includes(name)) return PROBING_LIBRARY.test(callingFiles(3)[2] ?? '');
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
