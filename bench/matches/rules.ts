// The game that both servers run. Each brings its own copy of @colyseus/schema, of the same version.
import type * as Schemas from 'tickwright/match';

export interface GameOptions {
  tickRate: number;
  /** Milliseconds that each tick takes. */
  cost?: number;
}

/** A heading, and a number that the state gives back once the input has been taken. */
export interface Steer {
  angle: number;
  ack: number;
}

export function defineGame({ schema, t }: Pick<typeof Schemas, 'schema' | 't'>) {
  const Runner = schema({ x: t.float32(), y: t.float32(), ack: t.uint32() }, 'Runner');
  const State = schema({ runners: t.map(Runner) }, 'State');

  return class Game {
    readonly state = new State();
    readonly #steering = new Map<string, Steer>();

    join(id: string): void {
      this.state.runners.set(id, new Runner({ x: 0, y: 0, ack: 0 }));
      this.#steering.set(id, { angle: 1, ack: 0 });
    }

    steer(id: string, steer: Steer): void {
      this.#steering.set(id, steer);
    }

    step(cost = 0): void {
      this.state.runners.forEach((runner, id) => {
        const { angle, ack } = this.#steering.get(id)!;
        runner.x = Math.fround(runner.x + Math.cos(angle));
        runner.y = Math.fround(runner.y + Math.sin(angle));
        runner.ack = ack;
      });
      if (cost > 0) for (const until = performance.now() + cost; performance.now() < until;);
    }
  };
}
