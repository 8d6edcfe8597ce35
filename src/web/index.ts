// `tickwright/web`.
import { definePlugin, type PluginDefinition } from '../index.js';
import { settingsOf, type WebOptions } from './options.js';

export type { WebOptions } from './options.js';

/** A plugin that lets players join from a browser with `tickwright/client`, and serves their page at the same address. */
export function web(options: WebOptions = {}): PluginDefinition {
  const settings = settingsOf(options);
  return definePlugin({
    id: options.id ?? 'web',
    async setup(plugin) {
      const { openGateway } = await import('./gateway.js');
      await openGateway(plugin, settings);
    },
  });
}
