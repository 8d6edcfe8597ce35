import { realNow } from '../../src/core/process/time.js';
import { unpack } from '../../src/wire/values/pack.js';
import { BATCH_HEAD, CALL_FIELDS, type BatchCosts, type TargetRef } from '../../src/wire/protocol.js';
import { findActor } from '../actors.js';
import { invoke, type HostedTarget } from './invoke.js';
import type { LaneWork } from './lane.js';
import type { MainLink } from './link.js';
import { findModule } from '../modules.js';
import type { JobRun } from './run.js';

interface TargetTally {
  target: HostedTarget | undefined;
  time: number;
  calls: number;
  /** Calls of this stint that returned a promise. */
  suspended: number;
}

/** Starts a batch's calls in order, and measures them so that the main thread can size the next batch. */
export class Batch implements LaneWork {
  readonly #fields: Float64Array;
  readonly #args: unknown[];
  readonly #link: MainLink;
  readonly #tallies: TargetTally[];
  readonly #done: (costs: BatchCosts) => void;
  #next = 0;

  constructor(message: Buffer, link: MainLink, done: (costs: BatchCosts) => void) {
    const count = new Float64Array(message.buffer, message.byteOffset, BATCH_HEAD)[1]!;
    this.#fields = new Float64Array(message.buffer, message.byteOffset, BATCH_HEAD + count * CALL_FIELDS);
    this.#args = unpack(message, this.#fields.byteLength);
    this.#link = link;
    this.#done = done;
    this.#tallies = (this.#args.pop() as TargetRef[]).map((ref) => ({
      target: resolve(ref),
      time: 0,
      calls: 0,
      suspended: 0,
    }));
  }

  enqueue(): void {
    // A module is closed only after its calls have been taken back, so a batch with none open has nothing to run.
    const lane = this.#tallies.find(({ target }) => target !== undefined)?.target!.module.lane;
    if (lane === undefined) this.afterStint(0, true);
    else lane.add(this);
  }

  run(until: number): boolean {
    const fields = this.#fields;
    let now = realNow();
    let isBookedUp = false;
    do {
      const at = BATCH_HEAD + this.#next * CALL_FIELDS;
      const args = this.#args[this.#next++] as unknown[];
      const tally = this.#tallies[fields[at + 2]!]!;
      const { target } = tally;
      if (target === undefined) continue;
      const ticket = fields[at]! | 0;
      const id = fields[at + 1]!;
      const mode = fields[at + 3]! | 0;
      if (target.actor !== undefined) {
        target.actor.enqueue(() => invoke(target, ticket, id, mode, args));
      } else {
        const run = invoke(target, ticket, id, mode, args);
        if (run === undefined) continue;
        if (!run.hasEnded) {
          tally.suspended++;
          if (target.module.hasNeighbours) isBookedUp = bookLateWork(run, now);
        }
      }
      const start = now;
      now = realNow();
      tally.time += now - start;
      tally.calls++;
    } while (this.#next < this.#args.length && now < until && !isBookedUp);
    return this.#next >= this.#args.length;
  }

  afterStint(time: number, isFinished: boolean): void {
    const suspended = this.#tallies.reduce((sum, tally) => sum + tally.suspended, 0);
    for (const tally of this.#tallies) {
      if (tally.suspended > 0) tally.time += (time * tally.suspended) / suspended;
      tally.suspended = 0;
    }
    this.#link.flags.pulse();
    if (!isFinished) return this.#link.flush();
    this.#link.endBatch(this.#fields[0]!);
    this.#done(this.#tallies.map(({ time, calls }) => (calls === 0 ? -1 : time / calls)));
  }
}

/** Returns whether the plugin's next call has to wait. */
function bookLateWork(run: JobRun, now: number): boolean {
  const { lane, lateCosts } = run.module;
  const expected = lateCosts.expected(run.name, now);
  if (expected > 0) run.onEnd(() => lane.refund(expected - run.lateTime));
  return lane.book(expected, now);
}

function resolve([moduleId, actorId, name]: TargetRef): HostedTarget | undefined {
  const module = findModule(moduleId);
  if (module === undefined) return undefined;
  if (actorId === 0) return { module, name, subject: `job "${name}"`, actor: undefined, work: undefined };
  const actor = findActor(actorId);
  return actor && { module, name, subject: `${actor.className}.${name}()`, actor, work: undefined };
}
