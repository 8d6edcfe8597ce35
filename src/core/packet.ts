// The client shares this file, so it imports nothing.
export const LONGEST_PACKET_TYPE = 64;
const DEEPEST = 32;

/** Refuses a packet that could not reach the other end as it is. `where` names the call. */
export function checkPacket(where: string, type: unknown, payload: unknown): void {
  if (typeof type !== 'string' || type === '' || type.length > LONGEST_PACKET_TYPE) {
    throw new TypeError(
      `${where} takes a type of 1 to ${LONGEST_PACKET_TYPE} characters, such as 'move', and a payload.`,
    );
  }
  checkPlain(`The payload of ${where}`, payload);
}

/** Refuses all but what JSON has, undefined and Uint8Array. */
export function checkPlain(what: string, value: unknown): void {
  const fault = faultIn(value, 0);
  if (fault === undefined) return;
  throw new TypeError(
    `${what} cannot be sent: it has ${fault.found}${fault.path && ` at ${fault.path.slice(0, 200)}`}. ` +
      'Use plain objects, arrays, strings, numbers, booleans, null and Uint8Array.',
  );
}

function faultIn(value: unknown, depth: number): { found: string; path: string } | undefined {
  const type = typeof value;
  if (type === 'function' || type === 'symbol' || type === 'bigint') return { found: `a ${type}`, path: '' };
  if (type !== 'object' || value === null || value instanceof Uint8Array) return undefined;
  if (depth === DEEPEST) return { found: `a circle, or more than ${DEEPEST} levels,`, path: '' };
  const isArray = Array.isArray(value);
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (!isArray && prototype !== null && Object.getPrototypeOf(prototype) !== null) {
    return { found: `an instance of ${prototype.constructor.name}`, path: '' };
  }
  for (const [key, item] of isArray ? value.entries() : Object.entries(value as object)) {
    const fault = key === '__proto__' ? { found: 'a key that is not allowed', path: '' } : faultIn(item, depth + 1);
    if (fault !== undefined) return { found: fault.found, path: (isArray ? `[${key}]` : `.${key}`) + fault.path };
  }
  return undefined;
}
