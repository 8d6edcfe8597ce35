import type { ServerResponse } from 'node:http';
import type { Server, ServerStats } from '../../index.js';
import type { Diagnosis } from './diagnosis.js';
import type { Monitor, Point } from './monitor.js';
import { taskGroups, viewOf, type TaskGroup } from './view.js';

const MOST_VIEWERS = 32;
const MOST_UNSENT_BYTES = 2 ** 20;
/** The list of tasks costs more than all the rest, and changes least. */
const UPDATES_PER_TASK_LIST = 10;

/** Sends open pages their updates, as server-sent events. An update is made once for all of them. */
export class Feed {
  readonly #server: Server;
  readonly #monitor: Monitor;
  readonly #diagnosis: Diagnosis;
  readonly #viewers = new Set<ServerResponse>();
  #updates = 0;

  constructor(server: Server, monitor: Monitor, diagnosis: Diagnosis) {
    this.#server = server;
    this.#monitor = monitor;
    this.#diagnosis = diagnosis;
  }

  get isFull(): boolean {
    return this.#viewers.size >= MOST_VIEWERS;
  }

  /** The first event has the charts' whole past. */
  add(response: ServerResponse): void {
    this.#viewers.add(response.on('close', () => this.#viewers.delete(response)));
    const stats = this.#server.stats();
    response.write(`retry: 2000\n${this.#event(stats, this.#monitor.points, taskGroups(this.#server, stats))}`);
  }

  update(stats: ServerStats): void {
    if (this.#viewers.size === 0) return;
    const tasks = ++this.#updates % UPDATES_PER_TASK_LIST === 0 ? taskGroups(this.#server, stats) : undefined;
    const event = this.#event(stats, this.#monitor.points.slice(-1), tasks);
    for (const viewer of this.#viewers) {
      // A page that has stopped reading connects again when it wakes.
      if (viewer.writableLength > MOST_UNSENT_BYTES) viewer.destroy();
      else viewer.write(event);
    }
  }

  #event(stats: ServerStats, points: Point[], tasks: TaskGroup[] | undefined): string {
    const view = viewOf(this.#server, stats, this.#monitor);
    return `data: ${JSON.stringify({ ...this.#diagnosis.health(stats), ...view, points, tasks })}\n\n`;
  }
}
