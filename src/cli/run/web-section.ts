import { z } from 'zod';
import { parseDuration } from '../../config/units.js';
import { web } from '../../web/index.js';
import { sectionOf } from './section-of.js';

const duration = z.preprocess(parseDuration, z.number('Expected a duration such as 30s'));

const Settings = z.strictObject({
  host: z.string(),
  port: z.int(),
  public: z.string(),
  origins: z.array(z.string()),
  resumeTime: duration,
  timeout: duration,
  maxPlayers: z.int(),
  chatRate: z.number(),
  packetRate: z.number(),
  trustProxy: z.boolean(),
});

export const webSection = sectionOf(Settings.partial(), web);
