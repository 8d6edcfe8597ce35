import { Catalog } from '../plugin/catalog.js';
import type { Plugin } from './plugin.js';
import type { Runtime } from './runtime.js';

/** Lets plugins that come from files be loaded and unloaded on this server. */
export function catalogOf(runtime: Runtime): Catalog<Plugin> {
  const { bundler, engine, host, logger, plugins } = runtime;
  return new Catalog<Plugin>(bundler, {
    logger,
    get isStopping() {
      return runtime.server.state === 'stopping' || runtime.server.state === 'stopped';
    },
    loaded: () => plugins.all().map(({ definition }) => definition),
    load: (definition) => engine.operate('loading plugins', () => plugins.load(definition)),
    unload: (id) => engine.operate('unloading plugins', () => plugins.unload(id)),
    holdLogins: (ids) => runtime.players.holdLogins(ids),
    own: (dispose) => void host.own(dispose),
  });
}
