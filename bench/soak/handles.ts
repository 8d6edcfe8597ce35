import { readdirSync } from 'node:fs';

/** Counts what the process holds, four times a second. Work under way comes and goes, but a leak raises the floor. */
export class Handles {
  #readings = [read()];
  readonly #timer = setInterval(() => this.#readings.push(read()), 250);

  /** The lowest counts since the last call. */
  takeFewest(): ReturnType<typeof read> {
    const readings = [...this.#readings.splice(0), read()];
    const fewest = (field: keyof ReturnType<typeof read>) => Math.min(...readings.map((reading) => reading[field]));
    return { files: fewest('files'), threads: fewest('threads'), resources: fewest('resources') };
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}

function read() {
  return {
    files: readdirSync('/proc/self/fd').length,
    threads: readdirSync('/proc/self/task').length,
    resources: process.getActiveResourcesInfo().length,
  };
}
