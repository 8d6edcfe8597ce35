import { packetFrame } from '../../client/match-frames.js';
import { isThenable, show } from '../../core/checks.js';
import { ReplayError } from '../../core/errors.js';
import { checkPacket } from '../../core/packet.js';
import { Clock } from '../../tick/clock.js';
import { ByteReader, type ByteWriter } from '../bytes.js';
import { running, type Match, type MatchHost, type Seat } from '../match.js';
import { Input, Output, packError, packValue, unpackValue, type MatchSetup } from '../protocol.js';
import type { MatchClass } from './code.js';
import { TickOutbox } from './outbox.js';
import { Outputs } from './outputs.js';
import { checkSchemas, readPacket, type PacketSchemas } from './packets.js';
import { Occupant } from './occupant.js';
import { Publisher } from './publisher.js';
import { Random } from './random.js';

type Hook = 'onStart' | 'onTick' | 'onJoin' | 'onDrop' | 'onResume' | 'onLeave' | 'onPacket';

/** Hears when a match's code runs, so that the thread's death can be blamed on it. */
export interface Witness {
  enter(tick: number): void;
  leave(): void;
  /** Some of its code will run after the hook has returned. */
  linger(tick: number): void;
}

/** One copy of a match. It takes each tick's inputs and gives its outputs, and knows of no real time. */
export class Simulation implements MatchHost {
  /** The timers that its code has set and that are still to fire. */
  readonly timers = new Map<object, () => void>();
  /** How it ended, once it has. */
  outcome: [kind: typeof Output.Result | typeof Output.Failure, content: Uint8Array] | undefined;
  /** Whether the tick that is running has run before. */
  isReplaying = false;
  readonly #type: MatchClass;
  readonly #schemas: PacketSchemas | undefined;
  readonly #setup: MatchSetup;
  readonly #witness: Witness | undefined;
  readonly #clock: Clock;
  readonly #random: Random;
  readonly #publisher: Publisher;
  readonly #outbox: TickOutbox;
  readonly #occupants = new Map<number, Occupant>();
  readonly #occupantOf = new WeakMap<Seat, Occupant>();
  readonly #warned = new Set<unknown>();
  #match: Match | undefined;

  constructor(type: MatchClass, setup: MatchSetup, witness?: Witness) {
    this.#type = type;
    this.#schemas = checkSchemas(setup.name, type.packets);
    this.#setup = setup;
    this.#witness = witness;
    this.#clock = new Clock(true, setup.tickRate);
    this.#random = new Random(setup.seed);
    this.#publisher = new Publisher(setup);
    this.#outbox = new TickOutbox(setup.tickRate);
  }

  get tick(): number {
    return this.#clock.tick;
  }

  get tickRate(): number {
    return this.#clock.tickRate;
  }

  /** The number of the tick that runs next. */
  get nextTick(): number {
    return this.#match === undefined ? 0 : this.tick + 1;
  }

  get state(): Match['state'] {
    return this.#match?.state;
  }

  /** What `Date.now()` gives its code. */
  now(): number {
    return Math.floor(this.#setup.startTime + this.#clock.now());
  }

  random(): number {
    return this.#random.next();
  }

  send(seat: Seat, type: string, payload: unknown): void {
    const occupant = this.#occupantOf.get(seat);
    if (occupant === undefined)
      throw new TypeError(`send() takes a seat that onJoin was given, but got ${show(seat)}.`);
    checkPacket('send()', type, payload);
    if (!occupant.hasLeft) this.#outbox.packet([occupant], packetFrame(type, payload));
  }

  broadcast(type: string, payload: unknown): void {
    checkPacket('broadcast()', type, payload);
    this.#outbox.packet([...this.#occupants.values()], packetFrame(type, payload));
  }

  emit(type: string, payload: unknown): void {
    checkPacket('emit()', type, undefined);
    this.#outbox.mail(packValue(payload, 'payload', `emit("${type}")`, type));
  }

  end(result: unknown): void {
    try {
      this.outcome ??= [Output.Result, packValue(result, 'result', `end() of ${this.#setup.name}`)];
    } catch (error) {
      this.outcome = [Output.Failure, packError(error)];
    }
  }

  /** Runs the next tick, adds its outputs to the report, and returns its digest. It throws if the match cannot go on. */
  step(inputs: Uint8Array, report: ByteWriter | undefined): number {
    const outputs = new Outputs(report);
    this.isReplaying = report === undefined;
    this.#enter(this.nextTick);
    try {
      const left: Occupant[] = [];
      if (this.#match === undefined) this.#start();
      else this.#advance(new ByteReader(inputs), left);
      this.#publisher.publish(this.state, this.#occupants.values(), this.tick, this.outcome !== undefined, outputs);
      this.#outbox.flush(this.tick, outputs);
      if (left.length > 0) outputs.write(Output.Left, left);
      outputs.note(this.#random.position);
      if (this.outcome?.[0] === Output.Result) outputs.noteBytes(this.outcome[1]);
      if (this.outcome !== undefined) outputs.write(this.outcome[0], [], this.outcome[1]);
      return outputs.digest >>> 0;
    } finally {
      this.isReplaying = false;
      this.#leave();
    }
  }

  /** Runs the next tick of a log, and throws ReplayError unless it comes out as it did before. */
  replay(log: ByteReader): void {
    const tick = this.nextTick;
    if (this.outcome === undefined && this.step(log.sized(), undefined) === log.word()) return;
    throw new ReplayError(
      `The replay of ${this.#setup.name} differs at tick ${tick} from what happened. A match must depend only on its ` +
        'options, seats and packets: not on module-level variables, timers, performance.now() or crypto.',
      tick,
    );
  }

  askForWhole(seat: number): void {
    const occupant = this.#occupants.get(seat);
    if (occupant !== undefined) occupant.needsWhole = true;
  }

  /** Runs code of the match between its ticks. */
  runBetweenTicks(during: string, work: () => void): void {
    this.#enter(this.tick);
    try {
      work();
    } catch (error) {
      this.#outbox.error(error, during);
    } finally {
      this.#leave();
    }
  }

  /** Logs a sentence, unless one with the same `key` has been logged. */
  warnOnce(key: unknown, sentence: string): void {
    if (!this.#warned.has(key)) this.#outbox.warn(sentence);
    this.#warned.add(key);
  }

  close(): void {
    for (const clear of this.timers.values()) clear();
    this.timers.clear();
  }

  #enter(tick: number): void {
    running.host = this;
    this.#witness?.enter(tick);
  }

  #leave(): void {
    running.host = undefined;
    this.#witness?.leave();
  }

  #start(): void {
    this.#match = new this.#type();
    this.#followState(this.#match);
    this.#call('onStart', unpackValue(this.#setup.options)[0]);
  }

  /** A view can only hold what an encoder knows, so a state gets its encoder as soon as it is assigned. */
  #followState(match: Match): void {
    let { state } = match;
    this.#publisher.adopt(state);
    if ('state' in match && !Object.hasOwn(match, 'state')) return;
    Object.defineProperty(match, 'state', {
      get: () => state,
      set: (assigned: Match['state']) => {
        state = assigned;
        this.#publisher.adopt(assigned);
      },
    });
  }

  #advance(inputs: ByteReader, left: Occupant[]): void {
    this.#clock.advance(0, 0);
    while (!inputs.isDone && this.outcome === undefined) {
      const kind = inputs.byte();
      const number = inputs.count();
      const content = inputs.sized();
      const occupant = this.#occupants.get(number)!;
      if (kind === Input.Packet) this.#receive(occupant, content);
      else if (kind === Input.Message) this.#call('onPacket', undefined, ...unpackValue<[string, unknown]>(content));
      else if (kind === Input.Join) this.#join(number, ...unpackValue<[string, string, unknown]>(content));
      else if (kind === Input.Drop) this.#call('onDrop', occupant.seat);
      else if (kind === Input.Resume) this.#call('onResume', occupant.seat);
      else left.push(this.#remove(occupant));
    }
    if (this.outcome === undefined) this.#call('onTick');
  }

  #join(number: number, uuid: string, name: string, data: unknown): void {
    const occupant = new Occupant(number, uuid, name);
    this.#occupants.set(number, occupant);
    this.#occupantOf.set(occupant.seat, occupant);
    this.#call('onJoin', occupant.seat, data);
  }

  #remove(occupant: Occupant): Occupant {
    this.#call('onLeave', occupant.seat);
    occupant.hasLeft = true;
    this.#occupants.delete(occupant.number);
    this.#warned.delete(occupant);
    this.#publisher.forget(occupant);
    occupant.release(this.#occupants.values());
    return occupant;
  }

  #receive(occupant: Occupant, content: Uint8Array): void {
    let packet;
    try {
      packet = readPacket(content, this.#schemas);
    } catch (error) {
      this.#outbox.error(error, 'the check of a packet');
    }
    if (Array.isArray(packet)) return this.#call('onPacket', occupant.seat, packet[0], packet[1]);
    this.#outbox.countRefusal();
    if (packet !== undefined)
      this.warnOnce(occupant, `A packet from ${occupant.seat.name} was dropped, because ${packet}`);
  }

  #call(hook: Hook, ...args: unknown[]): void {
    try {
      const returned = (this.#match![hook] as ((...args: unknown[]) => unknown) | undefined)?.apply(this.#match, args);
      if (!isThenable(returned)) return;
      this.#witness?.linger(this.tick);
      this.warnOnce(hook, `${hook}() returned a promise. Hooks must be synchronous, or the match cannot be replayed`);
      if (this.isReplaying) returned.then(undefined, () => {});
      else returned.then(undefined, (error: unknown) => this.#outbox.error(error, `${hook}()`));
    } catch (error) {
      this.#outbox.error(error, `${hook}()`);
    }
  }
}
