import { z } from 'zod';
import { parseDuration } from '../../config/units.js';
import { minecraftGateway } from '../../minecraft/index.js';
import { sectionOf } from './section-of.js';

/** Written without quotes, 1.20 is the number 1.2. */
const versionOf = (value: unknown): unknown => (String(value) === '1.2' ? '1.20' : String(value));

const Settings = z.strictObject({
  host: z.string(),
  port: z.int(),
  version: z.preprocess((value) => [value].flat().map(versionOf), z.array(z.string())),
  onlineMode: z.boolean(),
  sessionServer: z.string(),
  motd: z.string(),
  maxPlayers: z.int(),
  chatRate: z.number(),
  timeout: z.preprocess(parseDuration, z.number('Expected a duration such as 30s')),
});

export const minecraftSection = sectionOf(Settings.partial(), minecraftGateway);
