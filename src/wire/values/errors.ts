import { types } from 'node:util';
import * as ownErrors from '../../core/errors.js';

const REBUILT_CLASSES = new Map<string, { prototype: object }>(
  [Error, TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError, AggregateError]
    .concat(Object.values(ownErrors).filter((each) => each.prototype instanceof Error) as never[])
    .map((type) => [type.name, type]),
);
const UNLISTED_FIELDS = ['name', 'message', 'stack', 'cause', 'errors'];

/** The nearest class that the other thread has too, then each field's name, value and whether it is enumerable. */
export type ErrorParts = [className: string, ...fields: ErrorField[]];
type ErrorField = [name: string, value: unknown, isEnumerable: boolean];

/** Errors whose parts are being copied. One that is met again inside itself is not walked twice. */
const describing = new Set<Error>();

export function isError(value: unknown): value is Error {
  return ownErrors.isInstance(value, Error) || types.isNativeError(value);
}

export function describeError(error: Error, write: (className: string, fields: ErrorField[]) => void): void {
  const source = error as unknown as Record<string, unknown>;
  const listed = describing.has(error) ? [] : Object.keys(error);
  const unlisted = describing.has(error) ? ['name', 'message'] : UNLISTED_FIELDS.filter((name) => name in error);
  // DOMException and others keep their code on the prototype.
  const names = new Set([...unlisted, ...listed, ...('code' in error ? ['code'] : [])]);
  const isOutermost = !describing.has(error);
  describing.add(error);
  try {
    write(
      nearestKnownClass(error),
      [...names].map((name) => [name, source[name], listed.includes(name)]),
    );
  } finally {
    if (isOutermost) describing.delete(error);
  }
}

export function rebuildError([className, ...fields]: ErrorParts, revive: (part: unknown) => unknown): Error {
  // The stack that matters is the other thread's, and capturing one here is most of an error's cost.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  const error = Object.setPrototypeOf(new Error(), REBUILT_CLASSES.get(className)!.prototype) as Error;
  Error.stackTraceLimit = stackTraceLimit;
  for (const [name, value, enumerable] of fields) {
    Object.defineProperty(error, revive(name) as string, {
      value: revive(value),
      enumerable,
      writable: true,
      configurable: true,
    });
  }
  return error;
}

function nearestKnownClass(error: Error): string {
  for (let type: unknown = Object.getPrototypeOf(error); type !== null; type = Object.getPrototypeOf(type)) {
    const name = (type as Partial<object>).constructor?.name ?? '';
    if (REBUILT_CLASSES.get(name)?.prototype === type) return name;
  }
  return 'Error';
}
