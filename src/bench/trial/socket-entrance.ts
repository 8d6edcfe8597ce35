import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { deferred, ignore, type Deferred } from '../../core/deferred.js';
import type { Plugin, Server } from '../../index.js';
import { web } from '../../web/index.js';
import type { Entrance, Visitor } from './crowd.js';
import { RECEIPT, type ClientNews, type ClientOrder } from './protocol.js';

/** The bench looks for the plugins' limit, so the gateway's own must not come first. */
const UNLIMITED = { maxPlayers: 100_000, chatRate: 100_000, packetRate: 100_000 };

/** Lets players in through the web gateway, as real clients in another process. */
export class SocketEntrance implements Entrance {
  /** Milliseconds that the clients' process has been busy. */
  clientTime = 0;
  readonly #server: Server;
  readonly #child: ChildProcess;
  readonly #awaited = new Map<number, Deferred<void>>();
  #orders: ClientOrder[] = [];
  #lastId = 0;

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
      for (const { id, failure } of ends) this.#end(id, failure);
    });
    child.on('exit', () => this.#failAll());
  }

  async join(name: string): Promise<Visitor> {
    await this.#ask({ type: 'join', name, id: ++this.#lastId });
    const player = this.#server.players.get(name);
    if (player === undefined) throw new Error(`${name} was kicked or renamed as it joined.`);
    return {
      player,
      input: (line) => this.#ask({ type: 'input', name, line, id: ++this.#lastId }),
      leave: async () => {
        const left = player.signal.aborted || once(player.signal, 'abort');
        await this.#ask({ type: 'leave', name, id: ++this.#lastId });
        await left;
      },
    };
  }

  /** One tick's orders go in one message. */
  #ask(order: ClientOrder): Promise<void> {
    const answer = deferred();
    this.#awaited.set(order.id, answer);
    if (this.#orders.push(order) === 1) {
      queueMicrotask(() => {
        if (this.#child.connected) this.#child.send(this.#orders, ignore);
        else this.#failAll();
        this.#orders = [];
      });
    }
    return answer.promise;
  }

  #end(id: number, failure: string | undefined): void {
    const answer = this.#awaited.get(id);
    this.#awaited.delete(id);
    if (failure === undefined) answer?.resolve();
    else answer?.reject(new Error(failure));
  }

  #failAll(): void {
    for (const id of this.#awaited.keys()) this.#end(id, "The clients' process has ended.");
  }
}
