import { z } from 'zod';
import type { ConfigNode } from '../../config/node.js';
import { parseDuration } from '../../config/units.js';
import { messageOf } from '../../core/errors.js';
import type { PluginDefinition } from '../../server/plugins/plugin.js';

const duration = z.preprocess(parseDuration, z.number('Expected a duration such as 30s'));
const endpoint = { host: z.string(), port: z.int().min(0).max(65_535), password: z.string() };

/** Written without quotes, 1.20 is the number 1.2. */
const versionOf = (value: unknown): unknown => (String(value) === '1.2' ? '1.20' : String(value));

/**
 * The sections of server.conf that add a plugin, by key. Each is imported only if the file has that key. They load in
 * this order, after the folder's plugins, so that nobody can connect before those are there.
 */
export const SECTIONS: Record<string, (section: ConfigNode) => Promise<PluginDefinition>> = {
  async rcon(section) {
    return pluginOf(section, z.strictObject(endpoint).partial(), (await import('../../admin/index.js')).rcon);
  },
  async dashboard(section) {
    const schema = z.strictObject({ ...endpoint, allowedHosts: z.array(z.string()) });
    return pluginOf(section, schema.partial(), (await import('../../admin/index.js')).dashboard);
  },
  async minecraft(section) {
    const schema = z.strictObject({
      host: z.string(),
      port: z.int(),
      version: z.preprocess((value) => [value].flat().map(versionOf), z.array(z.string())),
      onlineMode: z.boolean(),
      sessionServer: z.string(),
      motd: z.string(),
      maxPlayers: z.int(),
      chatRate: z.number(),
      timeout: duration,
    });
    return pluginOf(section, schema.partial(), (await import('../../minecraft/index.js')).minecraftGateway);
  },
  async web(section) {
    const schema = z.strictObject({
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
    return pluginOf(section, schema.partial(), (await import('../../web/index.js')).web);
  },
};

/** The plugin's own checks run with the schema's, so that they name the file and line, before anything has started. */
function pluginOf<Options>(
  section: ConfigNode,
  schema: z.ZodType<Options>,
  plugin: (options: Options) => PluginDefinition,
): PluginDefinition {
  const check = (options: Options, context: z.RefinementCtx): void => {
    try {
      plugin(options);
    } catch (error) {
      context.addIssue(messageOf(error));
    }
  };
  return plugin(section.get(schema.superRefine(check, { when: ({ issues }) => issues.length === 0 })));
}
