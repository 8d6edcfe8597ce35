// `tickwright/minecraft`.
import { definePlugin, type PluginDefinition } from '../index.js';
import { openGateway } from './gateway.js';
import { settingsOf, type MinecraftGatewayOptions } from './options.js';

export type { MinecraftGatewayOptions } from './options.js';

/**
 * A plugin that lets Minecraft: Java Edition clients join, in an empty world with no terrain or physics.
 * Loading it needs the package minecraft-protocol.
 */
export function minecraftGateway(options: MinecraftGatewayOptions = {}): PluginDefinition {
  const settings = settingsOf(options);
  const assets = new URL('./assets/', import.meta.url);
  return definePlugin({ id: options.id ?? 'minecraft', assets, setup: (plugin) => openGateway(plugin, settings) });
}
