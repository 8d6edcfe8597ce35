import type { z } from 'zod';
import { messageOf } from '../../core/errors.js';
import type { PluginDefinition } from '../../server/plugins/plugin.js';
import type { Section } from './sections.js';

/** The plugin's own checks run with the schema's, so that they name the file and line, before anything has started. */
export function sectionOf<Options>(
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
