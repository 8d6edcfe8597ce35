import type { Direction } from './maze.js';
import { RunnerState } from './state.js';

/** In twelfths of a cell a tick. */
export const PACE = { bot: 3, player: 4, boots: 5, dash: 12 };
export const DASH = { ticks: 5, cooldown: 50, stun: 16, share: 1 / 4, most: 15 };

/** A player or a bot in a round: what everybody sees of it, and what only the rules need. */
export class Runner {
  readonly shown: RunnerState;
  steals = 0;
  heading: Direction | undefined;
  /** The turn that it takes at the first opening. */
  wish: Direction | undefined;
  /** A bot's next steps. A player has no path, and keeps to their heading. */
  path: Direction[] | undefined;
  progress = 0;
  dashedAt = -Infinity;
  hitAt = -Infinity;

  constructor(
    /** Somebody who leaves and joins the same round again has a new one. */
    readonly number: string,
    start: Pick<RunnerState, 'name' | 'uuid' | 'x' | 'z'>,
  ) {
    const flags = { hasBoots: false, isDashing: false, isStunned: false, isAway: false };
    this.shown = new RunnerState({ ...start, ...flags, heading: '', haul: 0, charge: 100 });
    if (start.uuid === '') this.path = [];
  }

  get pace(): number {
    if (this.shown.isDashing) return PACE.dash;
    if (this.path !== undefined) return PACE.bot;
    return this.shown.hasBoots ? PACE.boots : PACE.player;
  }

  get canDash(): boolean {
    return this.shown.charge === 100 && !this.shown.isStunned;
  }
}
