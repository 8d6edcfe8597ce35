import { Schema, type StateView } from '@colyseus/schema';
import { Frame, packFrame, PATCH_NUMBERS, type Whole } from '../../client/match-frames.js';
import { show } from '../../core/checks.js';
import { messageOf } from '../../core/errors.js';
import { Output, type MatchSetup } from '../protocol.js';
import type { Outputs } from './outputs.js';
import type { Place } from './place.js';
import { StateEncoder } from './state-encoder.js';

const CHECK_SECONDS = 2;
/** Checks of a large state come less often, so that they encode no more than this in a second. */
const CHECK_BYTES = 50_000;
/** A client that keeps asking for the whole state gets it no more often than this. */
const WHOLE_SECONDS = 0.25;

/** The seats that have the same view, and so get the same bytes. */
interface Audience {
  readonly view: StateView | undefined;
  places: Place[];
  lastPatch: number;
}

/** Brings a match's clients up to date at the end of each tick. */
export class Publisher {
  readonly #setup: MatchSetup;
  #encoder: StateEncoder | undefined;
  #audiences: Audience[] = [];
  readonly #audienceOf = new Map<Place, Audience>();
  #checks = 0;
  #nextCheck: number;

  constructor(setup: MatchSetup) {
    this.#setup = setup;
    this.#nextCheck = CHECK_SECONDS * setup.tickRate;
  }

  /** Call it before `publish` in the tick in which the seat has left. */
  forget(place: Place): void {
    const audience = this.#audienceOf.get(place);
    if (audience === undefined) return;
    this.#audienceOf.delete(place);
    audience.places = audience.places.filter((other) => other !== place);
    if (audience.places.length === 0) this.#audiences = this.#audiences.filter((other) => other !== audience);
  }

  /** After the last tick every seat gets the whole state, because none can ask for it later. */
  publish(state: unknown, places: Iterable<Place>, tick: number, isLast: boolean, outputs: Outputs): void {
    this.adopt(state);
    try {
      this.#encode(places, tick, isLast, outputs);
    } catch (cause) {
      throw new TypeError(
        `The state of ${this.#setup.name} cannot be encoded at tick ${tick}. Look for a value of the wrong type in one ` +
          `of its lists or maps, and check players' payloads with \`static packets\`. The encoder said: ${messageOf(cause)}`,
        { cause },
      );
    }
  }

  #encode(places: Iterable<Place>, tick: number, isLast: boolean, outputs: Outputs): void {
    const hasViews = this.#encoder?.hasViews === true;
    for (const place of places) this.#seat(place, hasViews ? place.view : undefined);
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

  #seat(place: Place, view: StateView | undefined): void {
    const current = this.#audienceOf.get(place);
    if (current !== undefined && current.view === view) return;
    this.forget(place);
    let audience = this.#audiences.find((each) => each.view === view);
    if (audience === undefined) this.#audiences.push((audience = { view, places: [], lastPatch: 0 }));
    audience.places.push(place);
    this.#audienceOf.set(place, audience);
    place.needsWhole = true;
    place.nextWhole = 0;
  }

  #sendWhole(audience: Audience, tick: number, isLast: boolean, outputs: Outputs): void {
    if (!isLast && !audience.places.some(needsWhole)) return;
    const due = audience.places.filter((place) => isLast || (place.needsWhole && tick >= place.nextWhole));
    for (const place of due) {
      place.needsWhole = false;
      place.nextWhole = place.nextWhole === 0 ? tick : tick + WHOLE_SECONDS * this.#setup.tickRate;
    }
    if (due.length === 0 || !outputs.isLive) return;
    const whole: Whole = [this.#setup.name];
    if (this.#encoder !== undefined) {
      const { bytes, checksum } = this.#encoder.whole(audience.view);
      whole.push([audience.lastPatch, this.#encoder.type.types, bytes, checksum, this.#encoder.type.leeway]);
    }
    outputs.write(Output.Whole, due, packFrame(Frame.Whole, whole));
  }

  /** The audiences take turns, so that one tick never pays for all of them. */
  #sendCheck(tick: number, outputs: Outputs): void {
    if (this.#encoder === undefined || this.#audiences.length === 0) return;
    const audience = this.#audiences[this.#checks++ % this.#audiences.length]!;
    const { bytes, checksum } = this.#encoder.whole(audience.view);
    const content = Buffer.allocUnsafe(5);
    content[0] = audience.lastPatch;
    content.writeUInt32LE(checksum, 1);
    outputs.write(Output.Patch, inStep(audience), content, Frame.Check);
    const seconds = Math.max(CHECK_SECONDS / this.#audiences.length, bytes.length / CHECK_BYTES);
    this.#nextCheck = tick + seconds * this.#setup.tickRate;
  }
}

function needsWhole(place: Place): boolean {
  return place.needsWhole;
}

function inStep({ places }: Audience): Place[] {
  return places.some(needsWhole) ? places.filter((place) => !place.needsWhole) : places;
}
