import { Schema, type StateView } from '@colyseus/schema';
import { MatchFrame, packFrame, PATCH_NUMBERS, type Whole } from '../../client/match-frames.js';
import { show } from '../../core/checks.js';
import { messageOf } from '../../core/errors.js';
import { Output, type MatchSetup } from '../protocol.js';
import type { Outputs } from './outputs.js';
import type { Occupant } from './occupant.js';
import { StateEncoder } from './state-encoder.js';

const CHECK_SECONDS = 2;
/** Checks of a large state come less often, so that they encode no more than this in a second. */
const CHECK_BYTES = 50_000;
/** A client that keeps asking for the whole state gets it no more often than this. */
const WHOLE_SECONDS = 0.25;

/** The seats that have the same view, and so get the same bytes. */
interface ViewAudience {
  readonly view: StateView | undefined;
  occupants: Occupant[];
  lastPatch: number;
}

/** Brings a match's clients up to date at the end of each tick. */
export class Publisher {
  readonly #setup: MatchSetup;
  #encoder: StateEncoder | undefined;
  #audiences: ViewAudience[] = [];
  readonly #audienceOf = new Map<Occupant, ViewAudience>();
  #checks = 0;
  #nextCheck: number;

  constructor(setup: MatchSetup) {
    this.#setup = setup;
    this.#nextCheck = CHECK_SECONDS * setup.tickRate;
  }

  /** Call it before `publish` in the tick in which the seat has left. */
  forget(occupant: Occupant): void {
    const audience = this.#audienceOf.get(occupant);
    if (audience === undefined) return;
    this.#audienceOf.delete(occupant);
    audience.occupants = audience.occupants.filter((other) => other !== occupant);
    if (audience.occupants.length === 0) this.#audiences = this.#audiences.filter((other) => other !== audience);
  }

  /** After the last tick every seat gets the whole state, because none can ask for it later. */
  publish(state: unknown, occupants: Iterable<Occupant>, tick: number, isLast: boolean, outputs: Outputs): void {
    this.adopt(state);
    try {
      this.#encode(occupants, tick, isLast, outputs);
    } catch (cause) {
      throw new TypeError(
        `The state of ${this.#setup.name} cannot be encoded at tick ${tick}. Look for a value of the wrong type in one ` +
          `of its lists or maps, and check players' payloads with \`static packets\`. The encoder said: ${messageOf(cause)}`,
        { cause },
      );
    }
  }

  #encode(occupants: Iterable<Occupant>, tick: number, isLast: boolean, outputs: Outputs): void {
    const hasViews = this.#encoder?.hasViews === true;
    for (const occupant of occupants) this.#seat(occupant, hasViews ? occupant.view : undefined);
    const shared = this.#encoder?.patches(this.#audiences, (audience, bytes) => {
      audience.lastPatch = (audience.lastPatch + 1) % PATCH_NUMBERS;
      if (audience.view !== undefined) outputs.noteBytes(bytes);
      if (outputs.isLive) outputs.write(Output.Patch, inStep(audience), bytes, audience.lastPatch);
    });
    if (shared !== undefined) outputs.noteBytes(shared);
    for (const audience of this.#audiences) this.#sendWhole(audience, tick, isLast, outputs);
    if (outputs.isLive && tick >= this.#nextCheck) this.#sendCheck(tick, outputs);
  }

  /** Starts to follow `given`, unless it does already. Every client then gets the whole of it. */
  adopt(given: unknown): void {
    const state = given ?? undefined;
    if (state === this.#encoder?.state) return;
    if (state !== undefined && !(state instanceof Schema)) {
      throw new TypeError(
        `The state of ${this.#setup.name} must be an instance of a schema class, but is ${show(state)}. ` +
          "Make the class with schema({ … }) from 'tickwright/match', or keep private data in another field.",
      );
    }
    this.#encoder = state && new StateEncoder(state);
    this.#audiences = [];
    this.#audienceOf.clear();
  }

  #seat(occupant: Occupant, view: StateView | undefined): void {
    const current = this.#audienceOf.get(occupant);
    if (current !== undefined && current.view === view) return;
    this.forget(occupant);
    let audience = this.#audiences.find((each) => each.view === view);
    if (audience === undefined) this.#audiences.push((audience = { view, occupants: [], lastPatch: 0 }));
    audience.occupants.push(occupant);
    this.#audienceOf.set(occupant, audience);
    occupant.needsWhole = true;
    occupant.nextWhole = 0;
  }

  #sendWhole(audience: ViewAudience, tick: number, isLast: boolean, outputs: Outputs): void {
    if (!isLast && !audience.occupants.some(needsWhole)) return;
    const due = audience.occupants.filter((occupant) => isLast || (occupant.needsWhole && tick >= occupant.nextWhole));
    for (const occupant of due) {
      occupant.needsWhole = false;
      occupant.nextWhole = occupant.nextWhole === 0 ? tick : tick + WHOLE_SECONDS * this.#setup.tickRate;
    }
    if (due.length === 0 || !outputs.isLive) return;
    const whole: Whole = [this.#setup.name];
    if (this.#encoder !== undefined) {
      const { bytes, checksum } = this.#encoder.whole(audience.view);
      whole.push([audience.lastPatch, this.#encoder.type.types, bytes, checksum, this.#encoder.type.leeway]);
    }
    outputs.write(Output.Whole, due, packFrame(MatchFrame.Whole, whole));
  }

  /** The audiences take turns, so that one tick never pays for all of them. */
  #sendCheck(tick: number, outputs: Outputs): void {
    if (this.#encoder === undefined || this.#audiences.length === 0) return;
    const audience = this.#audiences[this.#checks++ % this.#audiences.length]!;
    const { bytes, checksum } = this.#encoder.whole(audience.view);
    const content = Buffer.allocUnsafe(5);
    content[0] = audience.lastPatch;
    content.writeUInt32LE(checksum, 1);
    outputs.write(Output.Patch, inStep(audience), content, MatchFrame.Check);
    const seconds = Math.max(CHECK_SECONDS / this.#audiences.length, bytes.length / CHECK_BYTES);
    this.#nextCheck = tick + seconds * this.#setup.tickRate;
  }
}

function needsWhole(occupant: Occupant): boolean {
  return occupant.needsWhole;
}

function inStep({ occupants }: ViewAudience): Occupant[] {
  return occupants.some(needsWhole) ? occupants.filter((occupant) => !occupant.needsWhole) : occupants;
}
