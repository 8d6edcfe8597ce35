import { createServer, type Socket } from 'node:net';
import { checkOptions } from '../../core/checks.js';
import { settlesWithin } from '../../core/deferred.js';
import { definePlugin, type Plugin, type PluginDefinition } from '../../index.js';
import { Endpoint, ENDPOINT_OPTIONS, type EndpointOptions } from '../endpoint.js';
import { PasswordGuard } from '../password-guard.js';
import { RconSession } from './session.js';

const MOST_CONNECTIONS = 64;
const LAST_REPLIES_MS = 500;

/** The options of `rcon()`. The default port is 25575. */
export type RconOptions = EndpointOptions;

/** A plugin that runs commands, with every permission, for clients of the Source RCON protocol. Off without a password. */
export function rcon(options: RconOptions = {}): PluginDefinition {
  checkOptions('rcon()', options, ENDPOINT_OPTIONS);
  const endpoint = new Endpoint('rcon', 25_575, options);
  return definePlugin({
    id: 'rcon',
    setup(plugin) {
      if (endpoint.password === undefined) return plugin.logger.info('RCON is off, because it has no password');
      return serve(plugin, endpoint, new PasswordGuard(endpoint.password, plugin.logger));
    },
  });
}

async function serve(plugin: Plugin, endpoint: Endpoint, guard: PasswordGuard): Promise<void> {
  const sessions = new Set<RconSession>();
  const accept = (socket: Socket): void => {
    if (sessions.size >= MOST_CONNECTIONS) {
      // Connections that never log in must not keep the operator out.
      const stranger = [...sessions].find(({ isLoggedIn }) => !isLoggedIn);
      if (stranger === undefined) return void socket.destroy();
      stranger.destroy();
      sessions.delete(stranger);
    }
    const session = new RconSession(socket, plugin, guard);
    sessions.add(session);
    void session.ended.then(() => sessions.delete(session));
  };
  // Half-open, so that a script that sends its commands and shuts its side still gets the replies.
  const socketOptions = { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 };
  const listener = createServer(socketOptions, accept);
  plugin.onStop(() => {
    listener.close();
    for (const session of sessions) session.finish();
    return settlesWithin(Promise.all([...sessions].map(({ ended }) => ended)), LAST_REPLIES_MS);
  });
  plugin.own(() => sessions.forEach((session) => session.destroy()));
  plugin.logger.info(`RCON is listening on ${await endpoint.listen(plugin, listener)}`);
}
