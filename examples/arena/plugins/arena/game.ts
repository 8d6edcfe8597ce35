// The rules. Everything here runs inside a tick and never waits, so nothing needs a lock.
import type { Entity } from 'tickwright';
import { anyOf, beside, floorOf, indexOf, isFloor, type Cell, type Direction, type Maze } from './maze.js';

const COIN = 1;
const GEM = 5;
const TICKS_A_COIN = 4;
const TICKS_A_GEM = 50;
/** In twelfths of a cell a tick. */
export const PACE = { bot: 3, player: 4, boots: 5, dash: 12 };
export const DASH = { ticks: 5, cooldown: 50, stun: 16, share: 1 / 4, most: 15 };

/** A player or a bot. Its position is its entity's. */
export class Runner {
  pace = PACE.player;
  /** The coins that it has gathered in this round. */
  haul = 0;
  steals = 0;
  heading: Direction | undefined;
  /** The turn that it takes at the first opening. */
  wish: Direction | undefined;
  /** A bot's next steps. Someone who has no path keeps to their heading. */
  path: Direction[] | undefined;
  progress = 0;
  dashedAt = -Infinity;
  hitAt = -Infinity;

  constructor(readonly entity: Entity) {}

  get cell(): Cell {
    return this.entity.location;
  }

  moveTo({ x, z }: Cell): void {
    this.entity.teleport(this.entity.world.location(x, 0, z));
  }
}

export class Game {
  readonly runners = new Map<Entity, Runner>();
  phase: 'countdown' | 'playing' | 'results' = 'countdown';
  secondsLeft = 0;
  /** What each cell is worth. */
  loot = new Uint8Array();
  #floor: Cell[] = [];
  #tick = 0;

  constructor(public maze: Maze) {
    this.reset(maze);
  }

  reset(maze: Maze): void {
    this.maze = maze;
    this.#floor = floorOf(maze);
    this.loot = new Uint8Array(maze.join('').length);
    for (const cell of this.#floor) this.loot[indexOf(maze, cell)] = COIN;
    for (const runner of this.runners.values()) this.#place(runner);
  }

  add(entity: Entity): Runner {
    const runner = new Runner(entity);
    this.runners.set(entity, runner);
    this.#place(runner);
    return runner;
  }

  /** Those who have gathered anything, best first. */
  ranking(): Runner[] {
    return [...this.runners.values()].filter(({ haul }) => haul > 0).sort((a, b) => b.haul - a.haul);
  }

  /** From 0 just after a dash, to 1 when the next is ready. */
  charge(runner: Runner): number {
    return Math.min(1, (this.#tick - runner.dashedAt) / DASH.cooldown);
  }

  isDashing(runner: Runner): boolean {
    return this.phase === 'playing' && this.#tick - runner.dashedAt <= DASH.ticks;
  }

  isStunned(runner: Runner): boolean {
    return this.phase === 'playing' && this.#tick - runner.hitAt <= DASH.stun;
  }

  dash(runner: Runner): void {
    if (this.phase === 'playing' && this.charge(runner) === 1 && !this.isStunned(runner)) runner.dashedAt = this.#tick;
  }

  step(): void {
    this.#tick++;
    if (this.phase !== 'playing') return;
    if (this.#tick % TICKS_A_COIN === 0) this.loot[indexOf(this.maze, anyOf(this.#floor))] ||= COIN;
    if (this.#tick % TICKS_A_GEM === 0) this.loot[indexOf(this.maze, anyOf(this.#floor))] = GEM;
    for (const runner of this.runners.values()) {
      if (this.isStunned(runner)) continue;
      runner.progress = Math.min(PACE.dash, runner.progress) + (this.isDashing(runner) ? PACE.dash : runner.pace);
      if (runner.progress >= PACE.dash) this.#advance(runner);
      if (this.isDashing(runner)) this.#rob(runner);
    }
  }

  #place(runner: Runner): void {
    runner.haul = runner.steals = runner.progress = 0;
    runner.heading = runner.wish = undefined;
    runner.path &&= [];
    runner.moveTo(anyOf(this.#floor));
    this.loot[indexOf(this.maze, runner.cell)] = 0;
  }

  #advance(runner: Runner): void {
    const ways = runner.path ? [runner.path.shift()] : [runner.wish, runner.heading];
    const way = ways.find((each) => each && isFloor(this.maze, beside(runner.cell, each)));
    if (way === undefined) return;
    runner.heading = way;
    runner.progress %= PACE.dash;
    runner.moveTo(beside(runner.cell, way));
    const index = indexOf(this.maze, runner.cell);
    runner.haul += this.loot[index] ?? 0;
    this.loot[index] = 0;
  }

  #rob(thief: Runner): void {
    const { x, z } = thief.cell;
    for (const victim of this.runners.values()) {
      const { cell } = victim;
      const isInReach = Math.abs(cell.x - x) + Math.abs(cell.z - z) <= 1;
      if (!isInReach || victim === thief || this.isStunned(victim)) continue;
      const taken = Math.min(DASH.most, Math.ceil(victim.haul * DASH.share));
      victim.haul -= taken;
      victim.hitAt = this.#tick;
      thief.haul += taken;
      if (taken > 0) thief.steals++;
    }
  }
}
