import { show } from '../core/checks.js';

const ALIAS = /^[^\s:\p{C}]{1,64}$/u;

/** Returns it in lower case. */
export function checkAlias(alias: unknown): string {
  if (typeof alias === 'string' && ALIAS.test(alias) && !alias.startsWith('/')) return alias.toLowerCase();
  throw new TypeError(
    `An alias is 1 to 64 characters with no space, no colon and no leading slash, but got ${show(alias)}.`,
  );
}
