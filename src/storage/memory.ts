import {
  blankRecord,
  type SavePart,
  type Conflict,
  type HolderRecord,
  type HolderStorage,
} from '../holders/saving/storage.js';
import type { TaskDemand, TaskListing, TaskSupply } from '../holders/saving/tasks.js';
import { MemoryTasks } from './memory-tasks.js';
import { Staging } from './staging.js';

/** The storage of a server without a folder: its data lasts until it stops. */
export class MemoryStorage implements HolderStorage {
  readonly #residents = new Map<string, HolderRecord>();
  readonly #players = new Map<string, HolderRecord>();
  readonly #idsByName = new Map<string, string>();
  #sortedIds: string[] = [];
  readonly #staging = new Staging();
  readonly #tasks = new MemoryTasks();

  async residents(): Promise<HolderRecord[]> {
    return [...this.#residents.values()];
  }

  loadPlayerNow(id: string): HolderRecord {
    return this.#players.get(id) ?? blankRecord(id);
  }

  async loadPlayers(ids: readonly string[]): Promise<HolderRecord[]> {
    return ids.map((id) => this.loadPlayerNow(id));
  }

  async stage(batch: SavePart): Promise<void> {
    this.#staging.add(batch);
  }

  async commit(): Promise<Conflict[]> {
    const { writes, tasks } = this.#staging.take();
    this.#tasks.change(tasks.map(({ change }) => change));
    for (const write of writes) {
      const { kind, id, name } = write;
      if (kind !== 'player') {
        if (write.data === undefined) this.#residents.delete(`${kind} ${id}`);
        else this.#residents.set(`${kind} ${id}`, write);
        continue;
      }
      const before = this.#players.get(id)?.name;
      this.#players.set(id, write);
      if (name === before || name === undefined) continue;
      if (before && this.#idsByName.get(before.toLowerCase()) === id) this.#idsByName.delete(before.toLowerCase());
      this.#idsByName.set(name.toLowerCase(), id);
    }
    return [];
  }

  async lostLeases(): Promise<string[]> {
    return [];
  }

  async release(): Promise<void> {}

  async playerIds(after: string, limit: number): Promise<string[]> {
    if (after === '') this.#sortedIds = [...this.#players.keys()].sort();
    let [low, high] = [0, this.#sortedIds.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#sortedIds[middle]! <= after) low = middle + 1;
      else high = middle;
    }
    return this.#sortedIds.slice(low, low + limit);
  }

  async playerNamed(name: string): Promise<string | undefined> {
    return this.#idsByName.get(name);
  }

  playerNameNow(name: string): string | undefined {
    const id = this.#idsByName.get(name);
    return id && this.#players.get(id)!.name;
  }

  async playerNames(prefix: string, limit: number): Promise<string[]> {
    const names = [...this.#idsByName.keys()].filter((name) => name.startsWith(prefix)).sort();
    return names.slice(0, limit).map((name) => this.#players.get(this.#idsByName.get(name)!)!.name!);
  }

  async claimTasks(demand: TaskDemand): Promise<TaskSupply> {
    return this.#tasks.claim(demand);
  }

  async listTasks(limit: number, plugin?: string, key?: string): Promise<TaskListing> {
    return this.#tasks.list(limit, plugin, key);
  }

  async close(): Promise<void> {}
}
