import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { ignore } from '../../core/deferred.js';
import { Replies } from '../../core/replies.js';
import type { Plugin, Server } from '../../index.js';
import { web } from '../../web/index.js';
import type { Entrance, Visitor } from './crowd.js';
import { RECEIPT, type ClientAction, type ClientNews, type ClientOrder } from './protocol.js';

/** The bench looks for the plugins' limit, so the gateway's own must not come first. */
const UNLIMITED = { maxPlayers: 100_000, chatRate: 100_000, packetRate: 100_000 };

/** Lets players in through the web gateway, as real clients in another process. */
export class SocketEntrance implements Entrance {
  /** Milliseconds that the clients' process has been busy. */
  clientTime = 0;
  readonly #server: Server;
  readonly #child: ChildProcess;
  readonly #replies = new Replies<void>();
  #orders: ClientOrder[] = [];

  static async open(plugin: Plugin): Promise<SocketEntrance> {
    let port = 0;
    await plugin.server.load(
      web({ id: 'simulated-web', port: 0, ...UNLIMITED, onListening: (bound) => (port = bound.port) }),
    );
    // The answer comes behind all that the line made the server send, so a slow way back counts too.
    plugin.on('playerPacket', ({ player, type, payload }) => type === RECEIPT && player.sendPacket(type, payload));
    const child = fork(new URL('./clients-main.js', import.meta.url), [`ws://127.0.0.1:${port}`]);
    plugin.own(() => child.kill('SIGKILL'));
    return new SocketEntrance(plugin.server, child);
  }

  private constructor(server: Server, child: ChildProcess) {
    this.#server = server;
    this.#child = child;
    child.on('message', ({ ends, busy }: ClientNews) => {
      this.clientTime = busy;
      for (const { id, failure } of ends) {
        if (failure === undefined) this.#replies.take(id)?.resolve();
        else this.#replies.take(id)?.reject(new Error(failure));
      }
    });
    child.on('exit', () => this.#failAll());
  }

  async join(name: string): Promise<Visitor> {
    await this.#ask({ type: 'join', name });
    const player = this.#server.players.get(name);
    if (player === undefined) throw new Error(`${name} was kicked or renamed as it joined.`);
    return {
      player,
      input: (line) => this.#ask({ type: 'input', name, line }),
      leave: async () => {
        const left = player.signal.aborted || once(player.signal, 'abort');
        await this.#ask({ type: 'leave', name });
        await left;
      },
    };
  }

  /** One tick's orders go in one message. */
  #ask(action: ClientAction): Promise<void> {
    return this.#replies.ask((id) => {
      if (this.#orders.push({ ...action, id }) > 1) return;
      queueMicrotask(() => {
        if (this.#child.connected) this.#child.send(this.#orders, ignore);
        else this.#failAll();
        this.#orders = [];
      });
    });
  }

  #failAll(): void {
    this.#replies.rejectAll(() => new Error("The clients' process has ended."));
  }
}
