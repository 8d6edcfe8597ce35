import { show } from '../core/checks.js';

const ALIAS = /^[^\s:\p{C}]{1,64}$/u;

/** Returns it in lower case. */
export function checkAlias(alias: unknown): string {
  if (typeof alias === 'string' && ALIAS.test(alias)) return alias.toLowerCase();
  throw new TypeError(`An alias is 1 to 64 characters with no space and no colon, but got ${show(alias)}.`);
}
