import { z } from 'zod';

export const BOT_NAMES = ['Magpie', 'Ferret', 'Jackdaw', 'Weasel', 'Raccoon', 'Stoat'];

const seconds = z.int().min(1).max(3600);

export const Settings = z.object({
  seats: z.int().min(1).max(64).default(6).describe('Players in a round. Every setting applies once the file is saved'),
  bots: z.int().min(0).max(BOT_NAMES.length).default(3).describe('Bots in a round, beside the players'),
  queueSeconds: z.int().min(0).max(3600).default(2).describe('How long the queue waits for a full round'),
  countdownSeconds: seconds.default(3),
  roundSeconds: seconds.default(45),
  resultsSeconds: seconds.default(5),
  winnersBonus: z.int().min(0).default(25),
  bootsPrice: z.int().min(0).default(15),
});

export type Settings = z.infer<typeof Settings>;
