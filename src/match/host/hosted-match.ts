import type { MatchEndReason } from '../../client/match-frames.js';
import { deferred, ignore } from '../../core/deferred.js';
import { CancelledError, QueueFullError } from '../../core/errors.js';
import type { Owner } from '../../core/ownership/owner.js';
import type { Player } from '../../game/players/player.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import type { Clock } from '../../tick/clock.js';
import { ByteReader, type ByteWriter } from '../bytes.js';
import { Input, Output, packValue, MatchRequest, unpackValue } from '../protocol.js';
import { MatchMail } from './mail.js';
import type { MatchSettings } from './options.js';
import type { Recorder } from './recorder.js';
import { MatchRunner, type MovableCode, type RunnerClient } from './runner.js';
import { SeatLink, type SeatHost } from './seat-link.js';
import type { MatchThreads } from './threads.js';

const MOST_SEATS = 10_000;
/** The input that may wait for a tick. Players' packets stop at half, so that they leave room for the plugin. */
const MOST_WAITING_BYTES = 128 * 2 ** 20;

/** What has happened to a server's matches since its start. */
export interface MatchCounts {
  started: number;
  finished: number;
  failed: number;
  cancelled: number;
  /** Matches that were rebuilt after their thread died. */
  recoveries: number;
  /** Matches that went from a slow thread to another. */
  moves: number;
  /** Players' packets that were too many, too large or of the wrong shape. */
  refusedPackets: number;
  sentBytes: number;
}

/** What a match needs of its server. */
export interface MatchSite {
  readonly engine: Engine;
  readonly threads: MatchThreads;
  readonly counts: MatchCounts;
  /** The match has run a tick, or has ended. */
  progressed(): void;
}

/** The main thread's part of one match: its seats, its mail and its end. */
export class HostedMatch implements RunnerClient, SeatHost {
  readonly title: string;
  readonly mail: MatchMail;
  /** By player, without those that are leaving. */
  readonly seats = new Map<Player, SeatLink>();
  errors = 0;
  hasEnded = false;
  runner: MatchRunner | undefined;
  recorder: Recorder | undefined;
  /** The server's clock at tick 0. */
  startedAt = 0;
  readonly #site: MatchSite;
  readonly #links = new Map<number, SeatLink>();
  readonly #started = deferred();
  readonly #settled = deferred<unknown>();
  readonly #withdraw: () => void;
  #lastSeat = 0;

  constructor(
    readonly id: number,
    readonly owner: Owner,
    readonly settings: MatchSettings,
    site: MatchSite,
  ) {
    this.#site = site;
    this.title = `match ${id} (${settings.name})`;
    this.mail = new MatchMail(site.engine, owner, settings.name, () => this.#pace());
    this.#withdraw = owner.own(() => this.cancel('its scope was closed'));
  }

  /** Resolves after tick 0. */
  get started(): Promise<void> {
    return this.#started.promise;
  }

  /** Resolves when `result` has settled, and the code that it resumed has run. */
  get settled(): Promise<unknown> {
    return this.#settled.promise;
  }

  get clock(): Clock {
    return this.#site.engine.clock;
  }

  get maxPacketRate(): number {
    return this.settings.maxPacketRate;
  }

  get hasRoom(): boolean {
    return this.runner!.log.waiting.length < MOST_WAITING_BYTES / 2;
  }

  get recording(): ByteWriter | undefined {
    return this.recorder?.unwritten;
  }

  run(code: MovableCode, startTime: number): void {
    const { name, tickRate, seed, options, maxLog } = this.settings;
    const setup = { name, tickRate, seed, options, startTime };
    this.startedAt = this.clock.now();
    this.runner = new MatchRunner(this, code, setup, maxLog, this.#site.threads.choose);
    this.runner.start();
  }

  add(player: Player, data: unknown): boolean {
    const content = packValue(data, 'data', `add() of ${this.title}`, player.uuid, player.name);
    if (this.hasEnded || player.session !== 'online') return false;
    if (this.seats.has(player)) return true;
    if (this.seats.size >= MOST_SEATS) throw new QueueFullError(`A match may have ${MOST_SEATS} players.`);
    this.#assertRoom(content);
    this.give(Input.Join, ++this.#lastSeat, content);
    const link = new SeatLink(this.#lastSeat, player, this);
    this.seats.set(player, link);
    this.#links.set(link.number, link);
    if (player.connection.isDropped) link.onDrop();
    return true;
  }

  remove(player: Player): boolean {
    const link = this.seats.get(player);
    if (link === undefined) return false;
    this.seats.delete(player);
    link.isLeaving = true;
    this.give(Input.Leave, link.number);
    return true;
  }

  send(type: string, payload: unknown): void {
    const content = packValue(payload, 'payload', `send("${type}") of ${this.title}`, type);
    this.#assertRoom(content);
    this.give(Input.Message, 0, content);
  }

  give(kind: number, seat: number, content?: Uint8Array): void {
    this.runner!.give(kind, seat, content);
  }

  refuse(link: SeatLink, reason: string): void {
    this.#site.counts.refusedPackets++;
    if (!link.wasRefused) this.warn(`A packet from ${link.player.name} was dropped, because ${reason}`);
    link.wasRefused = true;
  }

  deliver(tick: number, bytes: Buffer): void {
    if (tick === 0) {
      this.#site.counts.started++;
      this.#started.resolve();
    }
    for (const outputs = new ByteReader(bytes); !outputs.isDone && !this.hasEnded;) {
      const kind = outputs.byte();
      const links: SeatLink[] = [];
      for (let count = outputs.count(); count > 0; count--) links.push(this.#links.get(outputs.count())!);
      const content = outputs.sized();
      if (kind <= Output.Left) for (const link of links) this.#forward(kind, link, content);
      else if (kind === Output.Refused) this.#site.counts.refusedPackets++;
      else this.#take(kind, content);
    }
    this.#site.progressed();
  }

  rebuilt(countAs?: 'recoveries' | 'moves'): void {
    if (countAs !== undefined) this.#site.counts[countAs]++;
    for (const link of this.#links.values()) link.repeatRequest();
    if (this.mail.isFull) this.#pace();
  }

  warn(sentence: string): void {
    this.owner.logger.warn({ match: this.id }, `In ${this.title}, at tick ${this.runner?.tick ?? 0}: ${sentence}`);
  }

  fail(error: unknown): void {
    // Before tick 0 the caller of start() gets the error. After it, nobody may be waiting for the result.
    if (!this.hasEnded && this.#hasStarted) this.owner.report(error, `${this.title}, which has ended`);
    this.#end('failed', { error });
  }

  /** `why` follows "because". */
  cancel(why: string): void {
    this.#end('stopped', {
      error: new CancelledError(`Match ${this.id} (${this.settings.name}) was cancelled, because ${why}.`),
    });
  }

  get #hasStarted(): boolean {
    return this.runner !== undefined && this.runner.tick >= 0;
  }

  #forward(kind: number, link: SeatLink, frame: Uint8Array): void {
    const { counts } = this.#site;
    if (kind === Output.Patch) counts.sentBytes += link.sendPatch(frame);
    else if (kind === Output.Packet) counts.sentBytes += link.send(frame);
    else if (kind === Output.Whole) counts.sentBytes += link.sendWhole(frame);
    else if (this.#links.delete(link.number)) link.close('removed');
  }

  #take(kind: number, content: Uint8Array): void {
    if (kind === Output.Mail) return this.mail.post(content);
    const [first, second] = unpackValue<[unknown, unknown]>(content);
    if (kind === Output.Result) this.#end('finished', { value: first });
    else if (kind === Output.Failure) this.fail(first);
    else if (kind === Output.Warning) this.warn(first as string);
    else {
      this.errors++;
      this.owner.report(second, `${first as string} of ${this.title}, at tick ${this.runner!.tick}`);
    }
  }

  /** Under the manual clock a match runs only when it is stepped, and must then be free to. */
  #pace(): void {
    if (!this.clock.manual) this.give(this.mail.isFull ? MatchRequest.Hold : MatchRequest.Release, 0);
  }

  #assertRoom({ length }: Uint8Array): void {
    if (this.hasEnded || this.runner!.log.waiting.length + length <= MOST_WAITING_BYTES) return;
    throw new QueueFullError(
      `${MOST_WAITING_BYTES / 2 ** 20} MiB of input already wait for the next tick of ${this.title}. Send less.`,
    );
  }

  #end(reason: MatchEndReason, outcome: { value: unknown } | { error: unknown }): void {
    if (this.hasEnded) return;
    const { counts, threads } = this.#site;
    this.hasEnded = true;
    this.#withdraw();
    if (this.#hasStarted) counts[reason === 'stopped' ? 'cancelled' : (reason as 'finished' | 'failed')]++;
    else if ('error' in outcome) this.#started.reject(outcome.error);
    if (this.runner !== undefined) {
      this.runner.stop();
      threads.release(this.runner);
    }
    for (const link of this.#links.values()) link.close(reason);
    this.#links.clear();
    this.seats.clear();
    // The recording is whole by the time that anybody hears of the end.
    const settle = (): void => this.#settled.resolve(this.mail.settle(outcome));
    if (this.recorder === undefined) settle();
    else this.recorder.close().then(settle, ignore);
    this.#site.progressed();
  }
}
