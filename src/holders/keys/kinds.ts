import { checkChoice, show } from '../../core/checks.js';

export const HOLDER_KINDS = ['player', 'entity', 'world', 'server'] as const;

/** What data can be registered for. 'player' includes offline users, and 'entity' includes players. */
export type HolderKind = (typeof HOLDER_KINDS)[number];

const ID = /^[a-z\d_.-]{1,64}:[\w./-]{1,128}$/i;

/** For the ids of keys and stores. */
export function checkId(what: string, id: unknown): string {
  if (typeof id === 'string' && ID.test(id)) return id;
  throw new TypeError(
    `${what} must read 'namespace:name', such as 'shop:coins', in letters, digits and '_ . - /', but got ${show(id)}.`,
  );
}

/** Checks the kinds, and adds 'player' to 'entity'. */
export function checkKinds(what: string, kinds: readonly unknown[]): HolderKind[] {
  if (kinds.length === 0) throw new TypeError(`${what} needs a kind of holder, such as 'player'.`);
  const checked = new Set(kinds.map((kind) => checkChoice('A kind of holder', kind, HOLDER_KINDS)));
  if (checked.has('entity')) checked.add('player');
  return [...checked];
}
