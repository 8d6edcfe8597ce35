import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { PluginDefinition } from '../../server/plugins/plugin.js';

/** A section of server.conf that adds a plugin to the server. */
export interface Section<Settings = unknown> {
  /** Checks the section. Its keys are camelCase, and the file may spell them with dashes. */
  readonly schema: StandardSchemaV1<unknown, Settings>;
  /** Undefined if the settings turn it off. If the plugin's `setup` throws, `run` prints that message and exits 1. */
  plugin(settings: Settings): PluginDefinition | undefined | Promise<PluginDefinition | undefined>;
}

/**
 * By key. Each is imported only if the file has that key. They load in this order, after the folder's plugins, so
 * that nobody can connect before those are there.
 */
export const SECTIONS: Record<string, () => Promise<Section>> = {
  rcon: async () => (await import('./admin-sections.js')).rconSection,
  dashboard: async () => (await import('./admin-sections.js')).dashboardSection,
  minecraft: async () => (await import('./minecraft-section.js')).minecraftSection,
  web: async () => (await import('./web-section.js')).webSection,
};
