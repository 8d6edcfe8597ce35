import { Catalog } from '../../plugin/catalog.js';
import type { Plugin } from './plugin.js';
import type { PluginHost } from './plugin-host.js';
import type { Runtime } from '../runtime.js';

/** Lets plugins that come from files be loaded and unloaded on this server. */
export function catalogOf(
  { bundler, engine, host, logger, players }: Pick<Runtime, 'bundler' | 'engine' | 'host' | 'logger' | 'players'>,
  plugins: PluginHost,
  isStopping: () => boolean,
): Catalog<Plugin> {
  return new Catalog<Plugin>(bundler, {
    logger,
    get isStopping() {
      return isStopping();
    },
    loaded: () => plugins.all().map(({ definition }) => definition),
    load: (definition) => engine.operate('loading plugins', () => plugins.load(definition)),
    unload: (id) => engine.operate('unloading plugins', () => plugins.unload(id, { drain: true })),
    holdLogins: (ids) => players.holdLogins(ids),
    own: (dispose) => void host.own(dispose),
  });
}
