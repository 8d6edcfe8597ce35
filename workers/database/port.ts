import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { DatabaseError, PluginUnloadedError, QueueFullError } from '../../src/core/errors.js';
import { Replies } from '../../src/core/replies.js';
import { databaseError, deserialize } from '../../src/wire/database.js';
import type { DatabaseRequest, SqlCommand, SqlReply, SqlRequest, SqlResult } from '../../src/wire/database.js';
import type { HostedModule } from '../modules.js';

const MOST_WAITING = 100_000;

/** One job module's port to the database thread. */
export class DatabasePort {
  isClosed = false;
  readonly #port: MessagePort;
  readonly #replies = new Replies<SqlResult>();
  #lastId = 0;

  constructor(module: HostedModule) {
    if (module.isRemoved) throw new PluginUnloadedError('database() cannot be used: the plugin has been unloaded.');
    const { port1, port2 } = new MessageChannel();
    this.#port = port1.on('message', (reply: SqlReply) => this.#take(reply)).on('close', () => this.#closed());
    module.link.port.postMessage({ channel: module.ref.channel, database: port2 } satisfies DatabaseRequest, [port2]);
    module.endings.push(() => port1.close());
  }

  nextId(): number {
    return ++this.#lastId;
  }

  ask(session: number, command: SqlCommand): Promise<SqlResult> {
    if (this.isClosed) throw closedError();
    if (this.#replies.size >= MOST_WAITING) {
      throw new QueueFullError(
        `${MOST_WAITING} queries are already waiting. Await some of them, or insert many rows at once.`,
      );
    }
    return this.#replies.ask((id) => this.#port.postMessage([id, session, ...command] satisfies SqlRequest));
  }

  release(session: number): void {
    this.#port.postMessage([0, session, 'release'] satisfies SqlRequest);
  }

  #take([id, answer, failure]: SqlReply): void {
    const reply = this.#replies.take(id)!;
    if (failure === undefined)
      return reply.resolve(answer instanceof Uint8Array ? (deserialize(answer) as SqlResult) : answer!);
    reply.reject(databaseError(failure));
  }

  #closed(): void {
    this.isClosed = true;
    this.#replies.rejectAll(closedError);
  }
}

function closedError(): DatabaseError {
  return new DatabaseError('The connection to the database has closed.');
}
