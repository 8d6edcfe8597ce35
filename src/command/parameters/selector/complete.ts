import { GAME_MODES } from '../../../game/players/player.js';
import type { CommandCause } from '../../cause.js';
import { startsLike } from '../../completions.js';
import { inQuotes } from '../../reader.js';
import { KINDS, OPTIONS, SELECTOR_PERMISSION, SORTS } from './parse.js';

const MOST_OFFERED = 32;
const EXAMPLES: Readonly<Record<string, readonly string[]>> = {
  limit: ['1'],
  sort: SORTS,
  distance: ['..10'],
  level: ['1..'],
  gamemode: GAME_MODES,
};

/** Whole selectors that begin with `typed`, each closed, so that it parses as it stands. */
export function completeSelector(typed: string, cause: CommandCause): string[] {
  if (typed.endsWith(']') || !cause.sender.hasPermission(SELECTOR_PERMISSION)) return [];
  if (!/^@\w\[/.test(typed)) return KINDS.map((kind) => `@${kind}`);
  const optionStart = Math.max(typed.indexOf('['), typed.lastIndexOf(',')) + 1;
  const [, space = '', name = '', sign, value = ''] = /^(\s*)(\w*)(=!?)?(.*)$/s.exec(typed.slice(optionStart))!;
  const before = typed.slice(0, optionStart) + space;
  if (sign === undefined) {
    const names = Object.keys(OPTIONS).filter((option) => option.startsWith(name.toLowerCase()));
    return names.flatMap((option) =>
      valuesOf(option, cause, '')
        .slice(0, 1)
        .map((first) => `${before}${option}=${first}]`),
    );
  }
  const values = valuesOf(name.toLowerCase(), cause, value.replace(/^["']/, ''));
  return values.length === 0 ? [`${typed}]`] : values.map((known) => `${before}${name}${sign}${known}]`);
}

function valuesOf(option: string, { game }: CommandCause, typed: string): string[] {
  const values = new Set<string>();
  const add = (value: string): void => {
    if (values.size < MOST_OFFERED && !values.has(value) && startsLike(value, typed)) values.add(value);
  };
  if (Object.hasOwn(EXAMPLES, option)) EXAMPLES[option]!.forEach(add);
  else if (option === 'name') for (const { name } of game.players.online()) add(name);
  else if (option !== 'type' && option !== 'tag') add('0');
  else {
    for (const world of game.worlds.all()) {
      for (const entity of world.members.values()) {
        if (values.size === MOST_OFFERED) break;
        if (option === 'type') add(entity.type);
        else entity.tags.forEach(add);
      }
    }
  }
  return [...values].map((value) => (/^["'!]|[\s,\]=]/.test(value) ? inQuotes(value) : value));
}
