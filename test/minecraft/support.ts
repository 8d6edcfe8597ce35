import { once } from 'node:events';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { minecraftGateway } from 'tickwright/minecraft';
import { onTestFinished } from 'vitest';
import { folderWith } from '../support/folder.js';
import { missing } from '../support/installed.js';
import { testServer } from '../support/server.js';

const MODULES = fileURLToPath(new URL('../clients/node_modules', import.meta.url));
export const noClients = !existsSync(join(MODULES, 'mineflayer'));
if (noClients) missing('The Minecraft clients are not installed. Get them (500 MB) with: npm ci --prefix test/clients');
export const load = createRequire(MODULES);

/** Gives a server's folder the packages that its operator would install. */
export function withClients(dir: string) {
  symlinkSync(MODULES, join(dir, 'node_modules'), 'junction');
  return dir;
}

/** The minecraft-protocol that npm picks on Node 22 and later. */
export const NEWEST_LIBRARY = 'minecraft-protocol-newest';
export const noNewestLibrary = !existsSync(join(MODULES, NEWEST_LIBRARY));
if (noNewestLibrary && !noClients) missing('The Minecraft clients are out of date. Run: npm ci --prefix test/clients');

function withLibrary(dir: string, library: string) {
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(join(MODULES, library), join(dir, 'node_modules/minecraft-protocol'), 'junction');
  return dir;
}

/** Resolves with the first `event` whose arguments pass `test`. Unlike `once`, it lets 'error' events by. */
export function next(emitter, event: string, test = (..._args) => true) {
  return new Promise((resolve) => {
    const listener = (...args) => test(...args) && (emitter.off(event, listener), resolve(args[0]));
    emitter.on(event, listener);
  });
}

/** A mineflayer bot. `heard` has what it was told, and `kicked` resolves to the reason, both as ChatMessages. */
export function startBot(port: number, version: string, username: string) {
  const options = { host: '127.0.0.1', port, version, username, auth: 'offline', physicsEnabled: false };
  const bot = load('mineflayer').createBot({ ...options, hideErrors: true, logErrors: false });
  onTestFinished(() => void bot._client.socket?.destroy());
  const heard = [];
  const faults = [];
  bot.on('message', (message) => heard.push(message)).on('error', (error) => faults.push(error));
  const kicked = next(bot, 'kicked').then((reason) => {
    const component = typeof reason === 'string' ? JSON.parse(reason) : load('prismarine-nbt').simplify(reason);
    return new (load('prismarine-chat')(version))(component);
  });
  const hears = (text: string) =>
    heard.find((message) => String(message).includes(text)) ??
    next(bot, 'message', (each) => String(each).includes(text));
  return Object.assign(bot, { heard, faults, kicked, hears, spawned: next(bot, 'spawn') });
}

/** A running server with a gateway on a free port. */
export async function gatewayServer(options = {}, library = 'minecraft-protocol') {
  const harness = await testServer({ clock: 'real', tickRate: 100, dir: withLibrary(folderWith(), library) });
  let port;
  await harness.server.load(minecraftGateway({ port: 0, onListening: (address) => ({ port } = address), ...options }));
  harness.server.start();
  const [version] = [options['version'] ?? '1.21.4'].flat();

  async function bot(name: string) {
    const joining = startBot(port, version, name);
    await joining.spawned;
    return joining;
  }

  /** The bare protocol client. `ended` resolves to the reason that it was given, as JSON. */
  function client(username: string, more = {}) {
    const made = load(library).createClient({
      host: '127.0.0.1',
      port,
      version,
      username,
      auth: 'offline',
      hideErrors: true,
      ...more,
    });
    onTestFinished(() => void made.socket?.destroy());
    let reason;
    for (const name of ['disconnect', 'kick_disconnect']) made.on(name, (packet) => (reason = packet.reason));
    made.on('error', () => {});
    const playing = next(made, 'update_health').then(() => made);
    return Object.assign(made, { playing, closed: next(made, 'end').then(() => JSON.stringify(reason)) });
  }

  async function socket() {
    const made = connect(port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => void made.destroy());
    await once(made, 'connect');
    return made.resume();
  }

  const names = () => harness.server.players.online().map(({ name }) => name);
  return { ...harness, port, bot, client, socket, names };
}
