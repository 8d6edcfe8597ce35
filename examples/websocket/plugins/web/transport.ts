// Brings players from a browser: it serves a page, and speaks JSON over a WebSocket at the same address.
import { once } from 'node:events';
import { readdir, readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { LoginDeniedError, Text, type Player, type Plugin } from 'tickwright';
import { WebSocketServer, type WebSocket } from 'ws';
import { z } from 'zod';

const MOST_CONNECTIONS = 2000;
const LARGEST_MESSAGE = 4096;
const MOST_UNREAD_BYTES = 2 ** 20;
/** A client has one whole beat to join, and to answer a ping. */
const BEAT_MS = 10_000;
const MOST_MESSAGES_PER_BEAT = 1000;
const MOST_LINES_PER_BEAT = 50;
const TYPES: Record<string, string> = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };

const Envelope = z.discriminatedUnion('type', [
  z.object({ type: z.literal('join'), name: z.string() }),
  z.object({ type: z.literal('line'), text: z.string() }),
  z.object({ type: z.literal('complete'), text: z.string() }),
  z.object({ type: z.literal('input'), input: z.unknown() }),
]);

export interface WebOptions<Input> {
  host: string;
  port: number;
  /** A folder whose HTML, JavaScript and CSS files are served. Of several, a later one's files win. */
  page: URL | URL[];
  /** What the game's own messages must look like. A client that sends anything else is dropped. */
  input: z.ZodType<Input>;
  /** Runs inside a tick. */
  onInput(player: Player, input: Input): void;
}

export interface WebTransport {
  readonly url: string;
  /** Sends the game's own data to these players, or to all. Players of other transports are passed over. */
  send(state: unknown, to?: Iterable<Player>): void;
}

/** Listens until the plugin unloads. It continues inside a tick. */
export async function serveWeb<Input>(plugin: Plugin, options: WebOptions<Input>): Promise<WebTransport> {
  const clients = new Set<Client<Input>>();
  const http = createServer(await filesIn([options.page].flat()));
  const sockets = new WebSocketServer({ noServer: true, maxPayload: LARGEST_MESSAGE });
  http.maxConnections = MOST_CONNECTIONS;
  http.on('upgrade', (request, stream, head) => {
    if (!isOwnPage(request, options.host)) return void stream.destroy();
    sockets.handleUpgrade(request, stream, head, (socket) => {
      const client = new Client(plugin, options, socket, request.socket.remoteAddress);
      clients.add(client);
      socket.on('close', () => clients.delete(client));
    });
  });

  const beats = setInterval(() => clients.forEach((client) => client.beat()), BEAT_MS);
  plugin.onStop(() => clients.forEach(({ player }) => player?.kick('The page has been taken down.')));
  plugin.own(() => {
    clearInterval(beats);
    http.close().closeAllConnections();
    for (const socket of sockets.clients) socket.terminate();
  });
  await plugin.sync.resume(once(http.listen(options.port, options.host), 'listening'));

  const { address, family, port } = http.address() as AddressInfo;
  return {
    url: `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`,
    send(state, to) {
      const json = JSON.stringify({ type: 'state', state });
      const chosen = to && new Set(to);
      for (const client of clients) if (client.player && (chosen?.has(client.player) ?? true)) client.write(json);
    },
  };
}

/** One socket, and the player that it becomes. */
class Client<Input> {
  player: Player | undefined;
  #isJoining = false;
  #beats = 0;
  #hasAnswered = true;
  #messages = 0;
  #lines = 0;

  constructor(
    readonly plugin: Plugin,
    readonly options: WebOptions<Input>,
    readonly socket: WebSocket,
    readonly address: string | undefined,
  ) {
    socket.on('message', (data: Buffer) => {
      if (socket.readyState !== socket.OPEN) return;
      this.#take(data).catch(() => this.#close('Your browser sent something that the server cannot use.'));
    });
    socket.on('pong', () => (this.#hasAnswered = true));
    socket.on('error', () => socket.terminate());
    socket.on('close', () => void this.player?.disconnect());
  }

  write(json: string): void {
    if (this.socket.bufferedAmount > MOST_UNREAD_BYTES) this.socket.terminate();
    else this.socket.send(json);
  }

  beat(): void {
    if (!this.#hasAnswered || (this.#beats++ > 0 && !this.#isJoining)) return this.socket.terminate();
    this.#hasAnswered = false;
    this.#messages = this.#lines = 0;
    this.socket.ping();
  }

  /** This runs outside the tick, so it changes nothing itself: each branch hands its work to the server. */
  async #take(data: Buffer): Promise<void> {
    const { player, plugin, options } = this;
    const message = Envelope.parse(JSON.parse(data.toString()));
    if (++this.#messages > MOST_MESSAGES_PER_BEAT || (message.type === 'line' && ++this.#lines > MOST_LINES_PER_BEAT)) {
      return this.#close('You sent too many messages.');
    }
    if (message.type === 'join') return this.#join(message.name);
    if (player === undefined) return;
    if (message.type === 'input') {
      const input = options.input.parse(message.input);
      plugin.sync.execute(() => player.isOnline && options.onInput(player, input));
    } else if (message.type === 'complete') {
      this.#send({
        type: 'completions',
        text: message.text,
        ...(await plugin.server.commands.suggest(player, message.text)),
      });
    } else if (message.text.startsWith('/')) {
      await plugin.server.commands.process(player, message.text);
    } else {
      await player.chat(message.text);
    }
  }

  async #join(name: string): Promise<void> {
    if (this.#isJoining) throw new Error('A socket joins once.');
    this.#isJoining = true;
    try {
      this.player = await this.plugin.server.players.connect({
        name,
        address: this.address,
        onMessage: (text) => this.#send({ type: 'message', text }),
        onKick: (reason) => this.#close(reason),
      });
    } catch (error) {
      // A TypeError says what is wrong with the name.
      if (error instanceof LoginDeniedError || error instanceof TypeError) return this.#close(error.message);
      throw error;
    }
    if (this.socket.readyState !== this.socket.OPEN) return this.player.disconnect();
    this.player.signal.addEventListener('abort', () => this.socket.close());
    this.#send({ type: 'joined', name: this.player.name });
  }

  #send(message: object): void {
    this.write(JSON.stringify(message));
  }

  #close(reason: Text | string): void {
    this.#send({ type: 'kicked', reason: Text.of(reason) });
    this.socket.close();
    void this.player?.disconnect();
  }
}

/** Browsers let any site open a WebSocket to any address, and let a site's own name point at this machine. */
function isOwnPage({ headers: { origin, host = '' } }: IncomingMessage, boundTo: string): boolean {
  const loopback = /^(?:localhost|127\.[\d.]+|\[?::1\]?)(?::\d+)?$/;
  if (loopback.test(boundTo) && !loopback.test(host)) return false;
  return origin === undefined || origin.replace(/^https?:\/\//, '') === host;
}

/** The files are read once, so no request ever becomes a path. */
async function filesIn(folders: URL[]): Promise<RequestListener> {
  const files = new Map<string, { type: string; body: Buffer }>();
  for (const folder of folders) {
    for (const name of await readdir(folder)) {
      const type = TYPES[extname(name)];
      if (type)
        files.set(name === 'index.html' ? '/' : `/${name}`, { type, body: await readFile(new URL(name, folder)) });
    }
  }
  return (request, response) => {
    const file = files.get(request.url!.split('?')[0]!);
    if (file === undefined) return void response.writeHead(404).end();
    const policy = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'";
    response.writeHead(200, { 'content-type': `${file.type}; charset=utf-8`, 'content-security-policy': policy });
    response.end(file.body);
  };
}
