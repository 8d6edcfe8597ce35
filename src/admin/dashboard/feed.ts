import type { ServerResponse } from 'node:http';
import type { Server, ServerStats } from '../../index.js';
import type { Monitor, Point } from './monitor.js';
import { viewOf } from './view.js';

const MOST_VIEWERS = 32;
const MOST_UNSENT_BYTES = 2 ** 20;

/** Sends open pages their updates, as server-sent events. An update is made once for all of them. */
export class Feed {
  readonly #server: Server;
  readonly #monitor: Monitor;
  readonly #viewers = new Set<ServerResponse>();

  constructor(server: Server, monitor: Monitor) {
    this.#server = server;
    this.#monitor = monitor;
  }

  get isFull(): boolean {
    return this.#viewers.size >= MOST_VIEWERS;
  }

  /** The first event has the charts' whole past. */
  add(response: ServerResponse): void {
    this.#viewers.add(response.on('close', () => this.#viewers.delete(response)));
    response.write(`retry: 2000\n${this.#event(this.#server.stats(), this.#monitor.points)}`);
  }

  update(stats: ServerStats): void {
    if (this.#viewers.size === 0) return;
    const event = this.#event(stats, this.#monitor.points.slice(-1));
    for (const viewer of this.#viewers) {
      // A page that has stopped reading connects again when it wakes.
      if (viewer.writableLength > MOST_UNSENT_BYTES) viewer.destroy();
      else viewer.write(event);
    }
  }

  #event(stats: ServerStats, points: Point[]): string {
    return `data: ${JSON.stringify({ ...viewOf(this.#server, stats, this.#monitor), points })}\n\n`;
  }
}
