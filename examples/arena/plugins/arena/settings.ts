import { z } from 'zod';
import { BOT_NAMES } from './bots.js';

const seconds = z.int().min(1).max(3600);

export const Settings = z.object({
  host: z.string().default('127.0.0.1').describe('Where the page is served. Names are not checked: keep it private'),
  port: z.int().min(0).max(65_535).default(8090).describe('0 takes any free port'),
  bots: z
    .int()
    .min(0)
    .max(BOT_NAMES.length)
    .default(3)
    .describe('A change to this or the address needs "reload arena"'),
  countdownSeconds: seconds.default(3).describe('This and what follows apply as soon as the file is saved'),
  roundSeconds: seconds.default(45),
  resultsSeconds: seconds.default(5),
  winnersBonus: z.int().min(0).default(25),
  bootsPrice: z.int().min(0).default(15),
});

export type Settings = z.infer<typeof Settings>;
