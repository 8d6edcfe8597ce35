import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import { realNow } from '../core/process/time.js';
import type { Call } from '../pool/calls/call.js';
import { StreamCall } from '../pool/calls/stream-call.js';
import { Server } from '../server/server.js';
import type { Stubs } from './stubs.js';

/** Nothing tells when a stream has no more to say, so it must have been silent for this long. */
const STREAM_SILENCE_MS = 50;
/** A promise given to `resume()` may be waiting for the test, or for a later tick. */
const RESUME_PATIENCE_MS = 1000;

/** Waits for a server's real work to run out. */
export class Settler {
  /** How many resumes are known to be long waits. */
  #longResumes = 0;

  constructor(
    private readonly server: Server,
    private readonly stubs: Stubs,
  ) {}

  get isIdle(): boolean {
    const { working, hasStreams } = this.#survey();
    return working.length === 0 && !hasStreams && this.stubs.held.size === 0 && this.#resuming() <= this.#longResumes;
  }

  /** Delivers mail, and runs no tick. Gives what was still at work after `timeout` milliseconds. */
  settle(timeout: number): Promise<string[]> {
    const { engine, pool } = Server.runtimeOf(this.server);
    return engine.operate('settling', async () => {
      const deadline = realNow() + timeout;
      let [activity, quietSince, quietTurns] = [NaN, 0, 0];
      // Two turns, because a stub or a handler starts its next step on the turn after.
      while (quietTurns < 2) {
        const { working, hasStreams } = this.#survey();
        const now = realNow();
        if (now > deadline && working.length > 0) return working;
        const latest = pool.stats().completed + this.#runs();
        if (working.length > 0 || latest !== activity) [activity, quietSince] = [latest, now];
        const resuming = this.#resuming();
        if (resuming < this.#longResumes || now - quietSince > RESUME_PATIENCE_MS) this.#longResumes = resuming;
        const isListening = resuming > this.#longResumes || (hasStreams && now - quietSince < STREAM_SILENCE_MS);
        const isQuiet = working.length === 0 && (!isListening || now > deadline);
        quietTurns = isQuiet ? quietTurns + 1 : 0;
        await (isQuiet || engine.postOffice.hasMail ? nextTurn() : delay(1));
      }
      return [];
    });
  }

  #survey(): { working: string[]; hasStreams: boolean } {
    const { engine, durable, matches } = Server.runtimeOf(this.server);
    const working = new Set(engine.postOffice.hasMail || engine.scope.inTick ? ['mail that keeps coming'] : []);
    for (const { title, owner } of matches.unsettled) working.add(`${title} of plugin "${owner.id}"`);
    if (durable.isBusy) working.add('durable tasks that are due');
    const isIdleStream = (call: Call): boolean => call instanceof StreamCall && call.isWaitingForUs;
    let hasStreams = false;
    for (const { id, tenant } of this.server.plugins) {
      if (tenant.isOpening) working.add(`the opening of a job module or an actor of plugin "${id}"`);
      const calls = tenant.channel.unfinished();
      const held = calls.filter((call) => this.stubs.held.has(call));
      for (const call of calls) {
        if (isIdleStream(call)) hasStreams = true;
        else if (!held.some((other) => waitsFor(call, other))) {
          working.add(`${call.site.target.subject} of plugin "${id}"`);
        }
      }
    }
    return { working: [...working], hasStreams };
  }

  #runs(): number {
    return this.server.plugins.reduce((sum, { tenant }) => sum + tenant.channel.resultsMeter.runs, 0);
  }

  #resuming(): number {
    const { engine } = Server.runtimeOf(this.server);
    const mailboxes = [
      engine.mailboxOf(engine.host),
      ...this.server.plugins.map(({ tenant }) => tenant.channel.mailbox),
    ];
    return mailboxes.reduce((sum, mailbox) => sum + mailbox.resuming, 0);
  }
}

/** Whether `call` is `held`, or is queued behind it. */
function waitsFor(call: Call, held: Call): boolean {
  const gates = [held.keyGate, held.targetGate].filter((gate) => gate !== undefined);
  const sharesKey = call.site.key !== undefined && call.site.key === held.site.key;
  return call === held || (call.thread === undefined && (sharesKey || gates.includes(call.site.target.gate!)));
}
