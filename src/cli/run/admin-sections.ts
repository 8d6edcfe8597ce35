import { z } from 'zod';
import { dashboard, rcon } from '../../admin/index.js';
import { messageOf } from '../../core/errors.js';
import type { PluginDefinition } from '../../server/plugin.js';
import type { Section } from './sections.js';

const Endpoint = z.strictObject({ host: z.string(), port: z.int().min(0).max(65_535), password: z.string() }).partial();

export const rconSection = sectionOf(Endpoint, rcon);
export const dashboardSection = sectionOf(Endpoint.extend({ allowedHosts: z.array(z.string()).optional() }), dashboard);

/** The plugin's own checks run with the schema's, so that they name the file and line, before anything has started. */
function sectionOf<Options>(
  schema: z.ZodType<Options>,
  plugin: (options: Options) => PluginDefinition,
): Section<Options> {
  const check = (options: Options, context: z.RefinementCtx): void => {
    try {
      plugin(options);
    } catch (error) {
      context.addIssue(messageOf(error));
    }
  };
  return { schema: schema.superRefine(check, { when: ({ issues }) => issues.length === 0 }), plugin };
}
