import type { Logger } from 'pino';
import type { Members, MovedFunction } from '../../loader/runtime/plugin-code.js';
import type { Enclosure } from '../../wire/closure.js';
import type { CallSite } from '../calls/call-site.js';

const FIRST_VALUE = 2;

/** Reads the variables that a function copies, cut down to the members that it uses. */
export function enclose({ site, read }: MovedFunction, logger: Logger): Enclosure {
  const enclosure = read() as Enclosure;
  for (let index = FIRST_VALUE; index < enclosure.length; index++) {
    const value = enclosure[index];
    if (!isObject(value)) continue;
    enclosure[index] = pick(value, site.copied[index - FIRST_VALUE]!.members, [index], enclosure, logger);
  }
  return enclosure;
}

/** Anything else goes as it is, so the function meets a missing value where it would have, and `?.` works as usual. */
function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

function pick(value: object, members: Members, path: (string | number)[], into: Enclosure, logger: Logger): unknown {
  // A child logger has its parent as its prototype.
  if (value === logger || Object.prototype.isPrototypeOf.call(logger, value)) {
    (into[1] ??= []).push([path, (value as Logger).level, { ...(value as Logger).bindings() }]);
    return undefined;
  }
  if (members === null) return value;
  const picked: Record<string, unknown> = {};
  for (const key in members) {
    const member = (value as Record<string, unknown>)[key];
    picked[key] = isObject(member) ? pick(member, members[key]!, [...path, key], into, logger) : member;
  }
  return picked;
}

/** Copies a refused call's values one by one, so that the error names the author's variable or argument. */
export function throwRefusal({ site }: MovedFunction, { channel, target }: CallSite, all: unknown[]): void {
  const [enclosure, ...args] = all as [Enclosure, ...unknown[]];
  for (const [index, { name }] of site.copied.entries()) {
    channel.copier.copy(enclosure[FIRST_VALUE + index], name, `${target.subject}, which copies the variable "${name}"`);
  }
  channel.copier.copy(args, 'args', target.subject);
}
