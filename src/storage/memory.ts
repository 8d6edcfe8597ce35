import type { HolderRecord, HolderStorage, RecordWrite } from '../holders/storage.js';

export function blankRecord(id: string): HolderRecord {
  return { kind: 'player', id, name: undefined, revision: 0, data: undefined };
}

/** The storage of a server without a folder: players' data lasts until it stops. Other holders never leave memory. */
export class MemoryStorage implements HolderStorage {
  readonly isShared = false;
  readonly #players = new Map<string, HolderRecord>();
  readonly #idsByName = new Map<string, string>();
  #sortedIds: string[] = [];
  #staged: RecordWrite[] = [];

  async residents(): Promise<HolderRecord[]> {
    return [];
  }

  loadPlayerNow(id: string): HolderRecord {
    return this.#players.get(id) ?? blankRecord(id);
  }

  async loadPlayers(ids: readonly string[]): Promise<HolderRecord[]> {
    return ids.map((id) => this.loadPlayerNow(id));
  }

  async stage(writes: readonly RecordWrite[]): Promise<void> {
    for (const write of writes) if (write.kind === 'player') this.#staged.push(write);
  }

  async commit(): Promise<number[]> {
    for (const write of this.#staged.splice(0)) {
      const { id, name } = write;
      const before = this.#players.get(id)?.name;
      this.#players.set(id, write);
      if (name === before || name === undefined) continue;
      if (before && this.#idsByName.get(before.toLowerCase()) === id) this.#idsByName.delete(before.toLowerCase());
      this.#idsByName.set(name.toLowerCase(), id);
    }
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

  async close(): Promise<void> {}
}
