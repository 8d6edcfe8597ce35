// What the economy offers to other plugins. Each gets its own copy of this file, and keys meet by their ids.
import { Key, Text, type DataHolder } from 'tickwright';
import { z } from 'zod';

/** A player's coins. The schema refuses a debt. */
export const COINS = Key.from('economy:coins', z.int().nonnegative());

/** The top of the leaderboard, held by the server. */
export const RICHEST = Key.list('economy:richest', z.object({ name: z.string(), coins: z.int() }));

/** Adds coins, or takes them if `amount` is negative. A refused change leaves the wallet as it was. */
export function addCoins(holder: DataHolder, amount: number) {
  return holder.transform(COINS, (held = 0) => held + amount);
}

export function coins(amount: number): Text {
  return Text.of(amount, amount === 1 ? ' coin' : ' coins').color('gold');
}
