// The rules. A round is a match: it ticks on a thread of its own, and knows nothing but what it is sent.
import { Match, type Seat } from 'tickwright/match';
import { z } from 'zod';
import { ambush, findPath } from './bots.js';
import { anyOf, beside, floorOf, indexOf, isFloor, MOVES, type Cell, type Maze, type Move } from './maze.js';
import { DASH, PACE, Runner } from './runner.js';
import { RoundState } from './state.js';

const COIN = 1;
const GEM = 5;
const TICKS_A_COIN = 4;
const TICKS_A_GEM = 50;

export interface RoundOptions {
  maze: Maze;
  bots: string[];
  countdownSeconds: number;
  roundSeconds: number;
}

export interface Score {
  number: string;
  name: string;
  haul: number;
  steals: number;
  hasBoots: boolean;
}

/** What the plugin hears whenever it has changed, and as the result. */
export interface Report {
  /** Undefined during the countdown. */
  secondsLeft: number | undefined;
  /** Best first. */
  scores: Score[];
}

/** What the plugin asks for on a player's behalf. */
export interface Order {
  uuid: string;
  what: Move | 'boots';
}

export class Round extends Match<RoundOptions, Report, string> {
  /** All that a browser may send. */
  static override packets = { move: z.enum(MOVES) };
  override state = new RoundState({ phase: 'countdown', secondsLeft: 0, winner: '' });
  /** Players by UUID, and bots by name. */
  readonly #runners = new Map<string, Runner>();
  #maze: Maze = [];
  #floor: Cell[] = [];
  #startsAt = 0;
  #endsAt = 0;
  #reported = '';

  override onStart({ maze, bots, countdownSeconds, roundSeconds }: RoundOptions): void {
    this.#maze = maze;
    this.#floor = floorOf(maze);
    this.#startsAt = this.tick + countdownSeconds * this.tickRate;
    this.#endsAt = this.#startsAt + roundSeconds * this.tickRate;
    this.state.secondsLeft = countdownSeconds;
    this.state.maze.push(...maze);
    this.state.loot.push(...Array.from(maze.join(''), (cell) => (cell === '.' ? COIN : 0)));
    for (const name of bots) this.#add(name, name, '');
  }

  override onJoin({ name, uuid }: Seat, number: string): void {
    this.#add(number, name, uuid);
  }

  override onDrop({ uuid }: Seat): void {
    this.#runners.get(uuid)!.shown.isAway = true;
  }

  override onResume({ uuid }: Seat): void {
    this.#runners.get(uuid)!.shown.isAway = false;
  }

  override onLeave({ uuid }: Seat): void {
    this.state.runners.delete(this.#runners.get(uuid)!.number);
    this.#runners.delete(uuid);
  }

  override onPacket(seat: Seat | undefined, _type: string, payload: unknown): void {
    // Only the plugin, which has taken the coins, can hand out boots.
    const { uuid, what } = seat === undefined ? (payload as Order) : { uuid: seat.uuid, what: payload as Move };
    const runner = this.#runners.get(uuid);
    if (runner === undefined) return;
    if (what === 'boots') runner.shown.hasBoots = true;
    else if (what === 'dash') this.#dash(runner);
    else runner.wish = what;
  }

  override onTick(): void {
    const { state, tick } = this;
    const hasStarted = tick >= this.#startsAt;
    state.phase = hasStarted ? 'playing' : 'countdown';
    state.secondsLeft = Math.ceil(((hasStarted ? this.#endsAt : this.#startsAt) - tick) / this.tickRate);
    if (hasStarted) this.#play();

    const scores = Array.from(this.#runners.values(), ({ number, steals, shown: { name, haul, hasBoots } }) => {
      return { number, name, haul, steals, hasBoots };
    }).sort((a, b) => b.haul - a.haul);
    const report: Report = { secondsLeft: hasStarted ? state.secondsLeft : undefined, scores };
    if (tick >= this.#endsAt) {
      state.phase = 'results';
      state.winner = scores[0]?.haul ? scores[0].number : '';
      return this.end(report);
    }
    // The plugin pays from these if a player leaves, or if the round is cut short.
    const summary = JSON.stringify(report);
    if (summary !== this.#reported) this.emit('report', report);
    this.#reported = summary;
  }

  #add(number: string, name: string, uuid: string): void {
    const cell = anyOf(this.#floor);
    const runner = new Runner(number, { name, uuid, ...cell });
    this.#runners.set(uuid || name, runner);
    this.state.runners.set(number, runner.shown);
    this.state.loot[indexOf(this.#maze, cell)] = 0;
  }

  #play(): void {
    const { tick } = this;
    const { loot } = this.state;
    if (tick % TICKS_A_COIN === 0) loot[indexOf(this.#maze, anyOf(this.#floor))] ||= COIN;
    if (tick % TICKS_A_GEM === 0) loot[indexOf(this.#maze, anyOf(this.#floor))] = GEM;
    const present = [...this.#runners.values()].filter(({ shown }) => !shown.isAway);
    for (const runner of present) {
      const { shown } = runner;
      if (runner.path?.length === 0) runner.path = findPath(this.#maze, loot, shown);
      if (runner.path !== undefined && ambush(this.#maze, runner, present)) this.#dash(runner);
      shown.charge = Math.floor(100 * Math.min(1, (tick - runner.dashedAt) / DASH.cooldown));
      shown.isDashing = tick - runner.dashedAt < DASH.ticks;
      shown.isStunned = tick - runner.hitAt <= DASH.stun;
      if (shown.isStunned) continue;
      runner.progress = Math.min(PACE.dash, runner.progress) + runner.pace;
      if (runner.progress >= PACE.dash) this.#advance(runner);
      if (shown.isDashing) this.#rob(runner, present);
    }
  }

  #dash(runner: Runner): void {
    if (this.state.phase === 'playing' && runner.canDash) runner.dashedAt = this.tick;
  }

  #advance(runner: Runner): void {
    const { shown } = runner;
    const ways = runner.path ? [runner.path.shift()] : [runner.wish, runner.heading];
    const way = ways.find((each) => each && isFloor(this.#maze, beside(shown, each)));
    if (way === undefined) return;
    runner.heading = shown.heading = way;
    runner.progress %= PACE.dash;
    Object.assign(shown, beside(shown, way));
    const index = indexOf(this.#maze, shown);
    shown.haul += this.state.loot[index] ?? 0;
    this.state.loot[index] = 0;
  }

  #rob(thief: Runner, present: Runner[]): void {
    for (const victim of present) {
      const { shown } = victim;
      const isInReach = Math.abs(shown.x - thief.shown.x) + Math.abs(shown.z - thief.shown.z) <= 1;
      if (!isInReach || victim === thief || shown.isStunned) continue;
      const taken = Math.min(DASH.most, Math.ceil(shown.haul * DASH.share));
      shown.haul -= taken;
      shown.isStunned = true;
      victim.hitAt = this.tick;
      thief.shown.haul += taken;
      if (taken > 0) thief.steals++;
    }
  }
}
