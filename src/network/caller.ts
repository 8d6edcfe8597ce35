import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import { backOff } from '../core/back-off.js';
import { OutcomeUnknownError, QueueFullError } from '../core/errors.js';
import type { NetworkLink } from '../wire/network.js';
import { ANSWER_MS, answerCall, isHere, type CalleeHost } from './callee.js';
import { ByteBacklog, type Member } from './member.js';
import type { AnswerHead, CallHead, NetworkMessage } from './message.js';
import type { NetworkOutbox } from './outbox.js';

/** Of one plugin. */
const MOST_CALLS = 10_000;
const MOST_STOPPING = 256;
const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 200;

/**
 * Takes each call to the server that has its player's data. A call is tried again only once that server has said that
 * it has not run and never will, so none runs twice.
 */
export class Caller {
  readonly #host: CalleeHost;
  readonly #remote: { link: NetworkLink; outbox: NetworkOutbox } | undefined;
  /** The calls that another server has, by id. */
  readonly #waiting = new Map<number, { to: string; resolve: (answer?: NetworkMessage<AnswerHead>) => void }>();
  /** The addresses of the servers that have lately begun to stop. */
  #stopping: string[] = [];
  /** The next question to the storage, which all the calls of one turn share. */
  #lookup: { ids: Set<string>; found: Promise<Map<string, string>> } | undefined;
  #lastLookup: Promise<unknown> = Promise.resolve();

  constructor(host: CalleeHost, remote: { link: NetworkLink; outbox: NetworkOutbox } | undefined) {
    this.#host = host;
    this.#remote = remote;
  }

  /** Gives an answer other than 'moved'. */
  async call(member: Member, call: NetworkMessage<CallHead>): Promise<NetworkMessage<AnswerHead>> {
    const { owner, unanswered } = member;
    if (unanswered.isFull || member.calls >= MOST_CALLS) {
      const amount = unanswered.isFull ? `${ByteBacklog.MOST_MIB} MiB of` : MOST_CALLS;
      throw new QueueFullError(`Plugin "${owner.id}" already has ${amount} network calls waiting. Await some of them.`);
    }
    const { id, uuid, service, method } = call.head;
    const controller = new AbortController();
    const timer = setTimeout(() => {
      const message =
        `The call to ${service}.${method}() for ${uuid} got no answer within ${ANSWER_MS / 1000} s. ` +
        'It may have run, or may still run. Before you repeat it, make sure that it is safe to run twice.';
      controller.abort(new OutcomeUnknownError(message));
    }, ANSWER_MS);
    const withdraw = owner.own(() => controller.abort(owner.signal.reason));
    unanswered.add(call.bytes);
    member.calls++;
    try {
      return await new Promise((resolve, reject) => {
        controller.signal.addEventListener('abort', () => reject(controller.signal.reason));
        this.#route(call, controller.signal).then(resolve, reject);
      });
    } finally {
      clearTimeout(timer);
      withdraw();
      unanswered.remove(call.bytes);
      member.calls--;
      this.#waiting.delete(id);
    }
  }

  answered(from: string, answer: NetworkMessage<AnswerHead>): void {
    const waiting = this.#waiting.get(answer.head.id);
    // A stopping server's 'moved' may come after the call has gone on to another.
    if (waiting?.to === from) waiting.resolve(answer);
  }

  /** The server at `address` takes no more calls, and has never taken one of ours with an id above `lastTaken`. */
  stopping(address: string, lastTaken: number): void {
    this.#stopping = [...this.#stopping.slice(1 - MOST_STOPPING), address];
    for (const [id, { to, resolve }] of this.#waiting) if (to === address && id > lastTaken) resolve();
  }

  async #route(call: NetworkMessage<CallHead>, signal: AbortSignal): Promise<NetworkMessage<AnswerHead>> {
    for (let tries = 0; ; tries++) {
      const address = await this.#otherLeaseholderOf(call.head.uuid);
      signal.throwIfAborted();
      let answer = address === undefined ? undefined : await this.#runThere(address, call, signal);
      // A server that turns the call away has let go of the player. Trying here asks it for the lease.
      if (answer === undefined || answer.head.outcome === 'moved') answer = await this.#runHere(call, signal);
      if (answer !== undefined && answer.head.outcome !== 'moved') return answer;
      await delay(backOff(FIRST_PAUSE_MS, tries, LONGEST_PAUSE_MS), undefined, { signal });
    }
  }

  #runThere(
    to: string,
    { head, bytes }: NetworkMessage<CallHead>,
    signal: AbortSignal,
  ): Promise<NetworkMessage<AnswerHead> | undefined> {
    if (this.#stopping.includes(to)) return Promise.resolve(undefined);
    this.#remote!.outbox.send({ to, bytes }, { signal });
    return new Promise((resolve) => this.#waiting.set(head.id, { to, resolve }));
  }

  async #runHere(call: NetworkMessage<CallHead>, signal: AbortSignal): Promise<NetworkMessage<AnswerHead> | undefined> {
    const { archive } = this.#host;
    const held = await archive.hold(call.head.uuid, 0);
    if (held.lock === undefined && !signal.aborted) return answerCall(this.#host, call, held);
    archive.letGo(held);
    return undefined;
  }

  async #otherLeaseholderOf(uuid: string): Promise<string | undefined> {
    if (this.#remote === undefined || isHere(this.#host.archive, uuid)) return undefined;
    const { link } = this.#remote;
    if (this.#lookup === undefined) {
      const ids = new Set<string>();
      const found = Promise.allSettled([this.#lastLookup, nextTurn()]).then(() => {
        this.#lookup = undefined;
        return link.leaseholders([...ids]);
      });
      this.#lookup = { ids, found };
      this.#lastLookup = found;
    }
    this.#lookup.ids.add(uuid);
    const address = (await this.#lookup.found).get(uuid);
    return address === link.address ? undefined : address;
  }
}
