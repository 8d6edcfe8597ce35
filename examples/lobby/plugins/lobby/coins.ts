import { Key } from 'tickwright';
import { z } from 'zod';

/** Saved with the player, so it is there again at the next start. */
export const COINS = Key.from('lobby:coins', z.number().int().nonnegative());
