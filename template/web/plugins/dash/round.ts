// A match. It ticks on a thread of its own, and its players get every change to its state.
import { Match, schema, t, type Seat } from 'tickwright/match';
import { z } from 'zod';

// The field runs from 0 to 100 each way.
const SPEED = 45;
const REACH = 5;

const Runner = schema({ name: t.string(), x: t.float32(), y: t.float32(), score: t.uint16() }, 'Runner');
const Coin = schema({ x: t.uint8(), y: t.uint8() }, 'Coin');
const Field = schema({ runners: t.map(Runner), coin: Coin, secondsLeft: t.uint16() }, 'Field');

const Spot = z.object({ x: z.number().min(0).max(100), y: z.number().min(0).max(100) });
type Spot = z.infer<typeof Spot>;

export interface Options {
  seconds: number;
}

/** The uuids of those with the best score, if anybody has scored. */
export type Winners = string[];

export class Round extends Match<Options, Winners> {
  // Packets come from strangers. Any that is not listed here, or does not fit its schema, is dropped.
  static packets = { run: Spot };

  state = new Field();

  // Only `state` goes to the players. Other fields stay on the server.
  private readonly goals = new Map<string, Spot>();
  private lastTick = 0;

  onStart({ seconds }: Options) {
    this.lastTick = seconds * this.tickRate;
    this.dropCoin();
  }

  onJoin({ uuid, name }: Seat) {
    this.state.runners.set(uuid, new Runner({ name, x: 10 + this.random() * 80, y: 90, score: 0 }));
  }

  onLeave({ uuid }: Seat) {
    this.state.runners.delete(uuid);
    this.goals.delete(uuid);
    if (this.state.runners.size === 0) this.end([]);
  }

  onPacket(seat: Seat | undefined, _type: string, goal: Spot) {
    if (seat !== undefined) this.goals.set(seat.uuid, goal);
  }

  onTick() {
    const { runners, coin } = this.state;
    for (const [uuid, runner] of runners) {
      const goal = this.goals.get(uuid) ?? runner;
      const share = Math.min(1, SPEED / this.tickRate / distance(runner, goal));
      runner.x += (goal.x - runner.x) * share;
      runner.y += (goal.y - runner.y) * share;
      if (distance(runner, coin) < REACH) {
        runner.score++;
        this.dropCoin();
      }
    }
    this.state.secondsLeft = Math.ceil((this.lastTick - this.tick) / this.tickRate);
    if (this.tick >= this.lastTick) this.end(this.winners());
  }

  private dropCoin() {
    this.state.coin.x = 5 + Math.floor(this.random() * 90);
    this.state.coin.y = 5 + Math.floor(this.random() * 70);
  }

  private winners(): Winners {
    const runners = [...this.state.runners];
    const best = Math.max(1, ...runners.map(([, { score }]) => score));
    return runners.filter(([, { score }]) => score === best).map(([uuid]) => uuid);
  }
}

function distance(from: Spot, to: Spot): number {
  return Math.hypot(to.x - from.x, to.y - from.y);
}
