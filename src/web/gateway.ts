import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import { LARGEST_HELLO, SILENT_BEATS, VERSION } from '../client/protocol.js';
import { settlesWithin } from '../core/deferred.js';
import { printable } from '../core/text/printable.js';
import { toLocale } from '../game/messages/locale.js';
import { phrase } from '../game/messages/phrase.js';
import type { Plugin } from '../index.js';
import { addressOf, faultInHost, faultInOrigin } from './access.js';
import { isHello, readFrame } from './frames.js';
import { SocketLink } from './link.js';
import type { WebSettings } from './options.js';
import { WebSession, type WebSessionHost } from './session.js';
import { openSite } from './site.js';

const HTTP_LIMITS = { maxHeaderSize: 16 * 1024, requestTimeout: 10_000, connectionsCheckingInterval: 2000 };
/** Beside each player's socket there is room for one more, and then these, for pages that are loading. */
const SPARE_CONNECTIONS = 256;
/** A request for a file that makes no progress for this long is dropped. */
const IDLE_REQUEST_MS = 30_000;
const GOODBYE_MS = 500;
const MOST_REFUSALS_LOGGED = 16;
const CLOSED = phrase('web.closed');
const MALFORMED = phrase('web.malformed');

/** Listens until the plugin unloads. */
export async function openGateway(plugin: Plugin, settings: WebSettings): Promise<void> {
  const http = createServer(HTTP_LIMITS, await openSite(plugin, settings));
  const gateway = new WebGateway(plugin, settings);
  http.maxConnections = settings.maxPlayers * 2 + SPARE_CONNECTIONS;
  http.timeout = IDLE_REQUEST_MS;
  http.on('upgrade', (request, stream, head) => gateway.upgrade(request, stream, head));
  plugin.onStop(() => gateway.sayGoodbye());
  plugin.own(() => {
    gateway.close();
    http.closeAllConnections();
  });
  const authority = await settings.address.listen(plugin, http);
  plugin.logger.info(settings.folder === undefined ? `Listening on ws://${authority}/` : `Open http://${authority}/`);
}

/** Turns sockets into sessions, new or resumed. */
class WebGateway implements WebSessionHost {
  readonly #sockets = new WebSocketServer({ noServer: true, maxPayload: LARGEST_HELLO, autoPong: false });
  readonly #live = new Map<string, WebSession>();
  /** Oldest first. */
  readonly #ended = new Map<string, WebSession>();
  readonly #refusalsLogged = new Set<string>();
  #isClosed = false;

  constructor(
    readonly plugin: Plugin,
    readonly settings: WebSettings,
  ) {}

  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    const { settings } = this;
    const fault = faultInHost(request, settings) ?? faultInOrigin(request, settings);
    if (fault !== undefined) return this.#refuse(request, stream, fault);
    this.#sockets.handleUpgrade(request, stream, head, (socket) => {
      const link = new SocketLink(socket, stream, addressOf(request, settings), settings.timeout / SILENT_BEATS);
      link.listener = {
        onFrame: (bytes) => this.#greet(link, bytes),
        onFault: () => link.end('VERSION_MISMATCH', `This server needs a Tickwright client of protocol ${VERSION}.`),
        onBeat: () => {},
        onClose: () => {},
      };
    });
  }

  ended(session: WebSession): void {
    this.#live.delete(session.token);
    this.#ended.set(session.token, session);
    if (this.#ended.size > this.settings.maxPlayers) this.#ended.values().next().value!.discard(CLOSED);
  }

  forget(session: WebSession): void {
    this.#ended.delete(session.token);
  }

  /** Gives clients a moment to read why they were sent away, since the process may end next. */
  async sayGoodbye(): Promise<void> {
    this.#isClosed = true;
    for (const session of this.#live.values()) session.end('KICKED', CLOSED);
    const closing = [...this.#sockets.clients].filter((socket) => socket.readyState === socket.CLOSING);
    await settlesWithin(Promise.allSettled(closing.map((socket) => once(socket, 'close'))), GOODBYE_MS);
  }

  close(): void {
    this.#isClosed = true;
    for (const session of [...this.#live.values(), ...this.#ended.values()]) session.discard(CLOSED);
    for (const socket of this.#sockets.clients) socket.terminate();
    this.#sockets.close();
  }

  #greet(link: SocketLink, bytes: Buffer): void {
    const frame = readFrame(bytes);
    if (frame?.[0] !== 'hello') return link.end('LIMIT', MALFORMED);
    const [, version, hello] = frame;
    if (version !== VERSION) {
      const advice = version < VERSION ? 'Reload the page, or update the client.' : 'The server needs an update.';
      return link.end(
        'VERSION_MISMATCH',
        `The client speaks protocol ${version}, and the server ${VERSION}. ${advice}`,
      );
    }
    if (!isHello(hello)) return link.end('LIMIT', MALFORMED);
    const { clientId, login, resume } = hello;
    // A client that can log in would rather do so than hear how its last session ended.
    const known = resume && (this.#live.get(resume.token) ?? (login ? undefined : this.#ended.get(resume.token)));
    if (known !== undefined) return known.resume(link, clientId, resume!);
    if (login === undefined) return link.end('EXPIRED', 'The connection to the server was lost.');
    if (this.#isClosed || this.#live.size >= this.settings.maxPlayers) {
      const why = this.#isClosed ? CLOSED : phrase('web.full');
      return link.end('LOGIN_DENIED', this.plugin.server.players.translator.translate(why, toLocale(login.locale)));
    }
    const session = new WebSession(this, link, clientId);
    this.#live.set(session.token, session);
    void session.logIn(login);
  }

  #refuse({ headers }: IncomingMessage, stream: Duplex, fault: string): void {
    // A browser hides the answer from the page, so the log is where its author can learn of it.
    const site = printable((headers.origin ?? headers.host ?? '').slice(0, 200));
    if (this.#refusalsLogged.size < MOST_REFUSALS_LOGGED && !this.#refusalsLogged.has(site)) {
      this.#refusalsLogged.add(site);
      this.plugin.logger.warn(`Refused a socket from ${site}. ${fault}`);
    }
    stream.on('error', () => stream.destroy());
    const head = `HTTP/1.1 403 Forbidden\r\nConnection: close\r\nContent-Length: ${fault.length}\r\n\r\n`;
    stream.end(head + fault, () => stream.destroy());
  }
}
