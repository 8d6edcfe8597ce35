import { once } from 'node:events';
import { pack, unpack } from 'msgpackr';
import { connect } from 'tickwright/client';
import { web } from 'tickwright/web';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { flakyProxy } from '../support/proxy.js';
import { testServer } from '../support/server.js';

/** A running server with the web transport, and a proxy in front of it. */
export async function webServer(options = {}, serverOptions = {}) {
  const kit = await testServer({ clock: 'real', delivery: 'prompt', ...serverOptions });
  let port = 0;
  await kit.server.load(web({ port: 0, onListening: (address) => (port = address.port), ...options }));
  kit.server.start();
  const url = `http://127.0.0.1:${port}`;
  const proxy = await flakyProxy(port);
  const events = [];
  kit.plugin.on('playerJoin', ({ player }) => events.push(`join ${player.name}`));
  kit.plugin.on('playerQuit', ({ player, cause }) => events.push(`${cause} ${player.name}`));

  /** A client, with all that it has heard. */
  async function join(name: string, { via = url, ...more } = {}) {
    const client = await connect(via, { name, ...more });
    onTestFinished(() => client.close());
    const [texts, packets, statuses] = [[], [], []];
    client.on('text', (text) => texts.push(String(text)));
    client.on('packet', (type, payload) => packets.push([type, payload]));
    client.on('status', (status) => statuses.push(status));
    return Object.assign(client, { texts, packets, statuses, player: kit.server.players.get(client.uuid) });
  }

  /** A bare socket, which speaks the protocol by hand. With a name, it has logged in. */
  async function socket(name?: string) {
    const made = new WebSocket(url).on('error', () => {});
    onTestFinished(() => made.terminate());
    const frames = [];
    const closed = new Promise((resolve) => made.on('close', resolve));
    made.on('message', (bytes: Buffer) => frames.push(bytes[0] < 0x80 ? [...bytes] : unpack(bytes)));
    await once(made, 'open');
    const say = (...frame: unknown[]) => made.send(pack(frame));
    if (name !== undefined) {
      say('hello', 1, { clientId: name, login: { name } });
      await kit.waitFor(() => frames.some(([kind]) => kind === 'welcome'));
    }
    const ending = closed
      .then(() => frames.find(([kind]) => kind === 'end'))
      .then((end) => end && `${end[1]}: ${end[2].text}`);
    return Object.assign(made, { say, frames, ending });
  }
  return { ...kit, port, url, proxy, events, join, socket };
}

/** What a page keeps through a reload. */
export function memoryStorage(items = new Map<string, string>()) {
  return {
    getItem: (key: string) => items.get(key) ?? null,
    setItem: (key: string, value: string) => void items.set(key, value),
    removeItem: (key: string) => void items.delete(key),
    copy: () => memoryStorage(new Map(items)),
  };
}
