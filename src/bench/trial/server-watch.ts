import { pino, type Logger } from 'pino';
import type { Server } from '../../server/server.js';
import type { Sample } from '../results.js';

const MOST_SPENDERS = 8;

/** Reads a server's own timings over a stretch of ticks, and takes its log so that errors can be reported. */
export class ServerWatch {
  readonly logger: Logger = pino({ level: 'error' }, { write: (line) => this.#note(line) });
  #loggedErrors = 0;
  #firstLoggedError: string | undefined;

  begin(server: Server): (ticks: number) => Sample['server'] {
    const spent = new Map(server.timings().work.map(({ plugin, name, time }) => [`${plugin} ${name}`, time]));
    const threadsBefore = new Map(server.threads().map((thread) => [thread.id, thread]));
    const refusedBefore = server.stats().pool.refused;
    return (ticks) => {
      const { mailbox, pool } = server.stats();
      const spenders = server.timings().work.map(({ plugin, name, time }) => {
        return { plugin, name, mspt: (time - (spent.get(`${plugin} ${name}`) ?? 0)) / ticks };
      });
      const uses = server.threads().map(({ id, busy, idle }) => {
        const before = threadsBefore.get(id) ?? { busy: 0, idle: 0 };
        return (busy - before.busy) / (busy + idle - before.busy - before.idle) || 0;
      });
      const errors = { loggedErrors: this.#loggedErrors, firstLoggedError: this.#firstLoggedError };
      this.#loggedErrors = 0;
      this.#firstLoggedError = undefined;
      return {
        spenders: spenders
          .filter(({ mspt }) => mspt > 0)
          .sort((a, b) => b.mspt - a.mspt)
          .slice(0, MOST_SPENDERS),
        mailbox,
        refusedCalls: pool.refused - refusedBefore,
        threadUse: { mean: uses.reduce((sum, use) => sum + use / uses.length, 0), max: Math.max(0, ...uses) },
        ...errors,
      };
    };
  }

  #note(line: string): void {
    if (this.#loggedErrors++ > 0) return;
    const { plugin, msg, err } = JSON.parse(line) as { plugin?: string; msg?: string; err?: { message?: string } };
    const reason = err?.message === undefined || msg?.includes(err.message) ? '' : `: ${err.message}`;
    this.#firstLoggedError = `[${plugin ?? 'server'}] ${msg}${reason}`.slice(0, 500);
  }
}
