import { checkOptions, show } from '../../core/checks.js';
import { definePlugin, type PluginDefinition } from '../../index.js';
import { checkHost } from '../../listening/listen-address.js';
import { Endpoint, ENDPOINT_OPTIONS, type EndpointOptions } from '../endpoint.js';

/** The options of `dashboard()`. The default port is 8100. */
export interface DashboardOptions extends EndpointOptions {
  /** The names that it may be reached by, such as a proxy's. IP addresses and `localhost` always work. */
  allowedHosts?: readonly string[] | undefined;
}

/** A plugin that serves a live page about the server, `/metrics` for Prometheus, and `/health`. It changes nothing. */
export function dashboard(options: DashboardOptions = {}): PluginDefinition {
  checkOptions('dashboard()', options, [...ENDPOINT_OPTIONS, 'allowedHosts']);
  const endpoint = new Endpoint('dashboard', 8100, options);
  const { allowedHosts = [] } = options;
  if (!Array.isArray(allowedHosts)) {
    throw new TypeError(`dashboard.allowedHosts must be a list of host names, but got ${show(allowedHosts)}.`);
  }
  const names = allowedHosts.map((name) => checkHost('A name in dashboard.allowedHosts', name));
  return definePlugin({
    id: 'dashboard',
    async setup(plugin) {
      const { createSite } = await import('./site.js');
      const site = await createSite(plugin, endpoint.password, ['localhost', endpoint.host, ...names]);
      plugin.logger.info(`The dashboard is at http://${await endpoint.listen(plugin, site)}/`);
    },
  });
}
