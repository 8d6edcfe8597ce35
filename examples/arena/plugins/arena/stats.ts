import { Key } from 'tickwright';
import { z } from 'zod';

/** A player's record over all their rounds. It is saved with the player. */
export const STATS = Key.from(
  'arena:stats',
  z.object({ rounds: z.int(), wins: z.int(), best: z.int(), steals: z.int() }),
);

export const NO_STATS = { rounds: 0, wins: 0, best: 0, steals: 0 };
