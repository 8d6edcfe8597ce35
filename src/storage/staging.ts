import type { SavePart, RecordWrite } from '../holders/saving/storage.js';
import type { TaskWrite } from '../holders/saving/tasks.js';

/** Gathers the batches of one save. */
export class Staging {
  #batches: SavePart[] = [];

  add(batch: SavePart): void {
    if (batch.isFirst) this.#batches = [];
    this.#batches.push(batch);
  }

  take(): { writes: RecordWrite[]; tasks: TaskWrite[] } {
    const batches = this.#batches.splice(0);
    return { writes: batches.flatMap(({ writes }) => writes), tasks: batches.flatMap(({ tasks }) => tasks) };
  }
}
