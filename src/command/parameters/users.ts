import { isPlayerName } from '../../game/players/identity.js';
import { phrase } from '../../game/messages/phrase.js';
import type { User } from '../../game/players/users.js';
import { mistake } from '../error.js';
import { expected } from '../wording.js';
import { readText } from './basic.js';
import { onePlayer, players } from './entities.js';
import { toUuid } from './formats.js';
import { completeSelector } from './selector/complete.js';
import type { ArgumentContext, Leaf } from './syntax.js';

const EXPECTED = phrase('value.user');

/** The names or UUIDs to look up. */
export function userKeys(single: boolean): Leaf<string[]> {
  return {
    parse(reader, context) {
      if (reader.peek() === '@') {
        return [(single ? onePlayer : players).parse(reader, context)].flat().map(({ uuid }) => uuid);
      }
      const typed = readText(reader);
      const key = isPlayerName(typed) ? typed : toUuid(typed);
      if (key === undefined) throw reader.error(expected(phrase('value.user-name')));
      return [key];
    },
    expects: EXPECTED,
    complete: (typed, { cause }) =>
      typed.startsWith('@') ? completeSelector(typed, cause) : cause.game.users.names(typed),
    quotes: true,
    selects: true,
  };
}

export function findUsers(keys: string[], { cause }: ArgumentContext): Promise<User[]> {
  return Promise.all(
    keys.map(async (key) => {
      const user = await cause.game.users.find(key);
      if (user === undefined) throw mistake(expected(EXPECTED), {});
      return user;
    }),
  );
}
