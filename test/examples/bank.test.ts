import { expect, test } from 'vitest';
import { commandServer } from '../command/support.js';
import { sqliteFile } from '../storage/support.js';

async function lobbyOn(storage: string) {
  const kit = await commandServer({ storage });
  for (const id of ['lobby', 'bank', 'crowd']) {
    await kit.server.load(new URL(`../../examples/lobby/plugins/${id}/index.ts`, import.meta.url));
  }
  return kit;
}

test("the example's /pay and /top work against its database, across a restart", async () => {
  const storage = sqliteFile();
  const first = await lobbyOn(storage);
  const [alex, sam] = [await first.join('Alex'), await first.join('Sam')];
  for (const line of ['/pay sam 4', '/pay Sam 7', '/pay Alex 1']) await alex.input(line);
  expect(alex.heard.slice(-3)).toEqual([
    'You paid 4 coins to Sam.',
    'You have only 6 coins.',
    'You cannot pay yourself.',
  ]);
  expect(sam.heard.at(-1)).toBe('Alex paid you 4 coins.');
  await first.server.stop();

  const second = await lobbyOn(storage);
  const kim = await second.join('Kim');
  for (const line of ['/pay Alex 9', '/top']) await kim.input(line);
  expect(kim.heard.at(-1)).toBe('The richest players\n1. Alex: 15\n2. Sam: 14\n3. Kim: 1');
  expect([...first.errors(), ...second.errors()]).toEqual([]);
});
