import type { Entity } from '../../game/worlds/entity.js';
import { phrase } from '../../game/messages/phrase.js';
import type { Player } from '../../game/players/player.js';
import type { Text } from '../../game/text/text.js';
import type { CommandCause } from '../cause.js';
import { mistake } from '../error.js';
import type { ArgumentReader } from '../reader.js';
import { expected, hinted } from '../wording.js';
import { readText } from './basic.js';
import { toUuid } from './formats.js';
import { LazyMistake } from './lazy-mistake.js';
import { completeSelector } from './selector/complete.js';
import { select, type SelectorDemands } from './selector/select.js';
import type { ArgumentContext, Leaf } from './syntax.js';

export const players = many<Player>(phrase('value.player'), { playersOnly: true, single: false });
export const entities = many<Entity>(phrase('value.entity'), { playersOnly: false, single: false });
export const onePlayer = one<Player>(phrase('value.player'), { playersOnly: true, single: true });
export const oneEntity = one<Entity>(phrase('value.entity'), { playersOnly: false, single: true });

export function senderAsPlayers({ cause }: ArgumentContext): Player[] {
  if (cause.player !== undefined) return [cause.player];
  throw mistake(phrase('rule.not-a-player'), {});
}

function many<T extends Entity>(expects: Text, wanted: SelectorDemands): Leaf<T[]> {
  return {
    parse: (reader, { cause }) =>
      (reader.peek() === '@' ? select(reader, cause, wanted) : [readNamed(reader, cause, wanted)]) as T[],
    expects,
    complete: (typed, { cause }) => [...onlineNames(cause), ...completeSelector(typed, cause)],
    quotes: true,
    selects: true,
  };
}

function one<T extends Entity>(expects: Text, wanted: SelectorDemands): Leaf<T> {
  const all = many<T>(expects, wanted);
  return {
    ...all,
    parse(reader, context) {
      const [found] = all.parse(reader, context);
      if (found === undefined) throw reader.error(phrase('selector.no-match', { what: expects }));
      return found;
    },
  };
}

function readNamed(reader: ArgumentReader, cause: CommandCause, { playersOnly }: SelectorDemands): Entity {
  const { players: online, worlds } = cause.game;
  const typed = readText(reader);
  const byName = online.get(typed);
  if (byName !== undefined) return byName;
  const uuid = toUuid(typed);
  const found = uuid === undefined ? undefined : playersOnly ? online.get(uuid) : worlds.entity(uuid);
  if (found !== undefined) return found;
  throw new LazyMistake(() => {
    const what = playersOnly ? phrase('value.online-player') : phrase('value.online-entity');
    return hinted(expected(what), typed, onlineNames(cause));
  });
}

function onlineNames(cause: CommandCause): string[] {
  return cause.game.players.online().map(({ name }) => name);
}
