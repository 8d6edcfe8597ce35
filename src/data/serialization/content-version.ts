import { checkInteger } from '../../core/checks.js';

/** The key under which a serializable's container records its version. */
export const CONTENT_VERSION = 'ContentVersion';

export const MAX_CONTENT_VERSION = 2 ** 31 - 1;

/** The `contentVersion` of an instance, or else of its class. Each may be a number or a method. */
export function declaredVersionOf(value: object): number | undefined {
  for (const owner of [value, value.constructor] as ({ contentVersion?: unknown } | undefined)[]) {
    const declared = owner?.contentVersion;
    if (declared === undefined) continue;
    const version: unknown = typeof declared === 'function' ? declared.call(owner) : declared;
    return checkInteger(`The contentVersion of ${value.constructor?.name}`, version, 0, MAX_CONTENT_VERSION);
  }
  return undefined;
}
