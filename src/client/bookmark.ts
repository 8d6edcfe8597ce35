import type { SessionStore } from './platform.js';

/** Where a session had got to. */
export interface Place {
  token: string;
  received: number;
}

/** The sessions that this page is in now. A second `connect()` must not take one of them over. */
const inUse = new WeakMap<SessionStore, Set<string>>();

/** Keeps a session's place for the page that follows a reload. It never keeps credentials. */
export class Bookmark {
  readonly #storage: SessionStore | undefined;
  readonly #key: string;
  readonly #inUse: Set<string>;
  #name: string | undefined;

  /** With no `name`, it is the bookmark of any session with this server. */
  constructor(storage: SessionStore | undefined, url: string, name: string | undefined) {
    this.#storage = storage;
    this.#key = `tickwright 1 ${url}`;
    this.#name = name;
    this.#inUse = (storage && inUse.get(storage)) ?? new Set();
    if (storage !== undefined) inUse.set(storage, this.#inUse);
  }

  find(): Place | undefined {
    for (const [name, place] of this.#read()) {
      if (name !== (this.#name ?? name) || this.#inUse.has(place.token)) continue;
      this.#name = name;
      this.#inUse.add(place.token);
      return place;
    }
    return undefined;
  }

  save(place: Place): void {
    if (this.#storage === undefined) return;
    this.#inUse.add(place.token);
    this.#write(this.#read().set(this.#name!, place));
  }

  /** The page is done with this session. Unless `isOver`, a later `connect()` may try it again. */
  release(token: string, isOver: boolean): void {
    this.#inUse.delete(token);
    const places = this.#read();
    if (isOver && places.get(this.#name!)?.token === token && places.delete(this.#name!)) this.#write(places);
  }

  #read(): Map<string, Place> {
    try {
      const entries = JSON.parse(this.#storage?.getItem(this.#key) ?? '[]') as [string, Place][];
      return new Map(entries.filter(([, place]) => typeof place.token === 'string' && place.received >= 0));
    } catch {
      return new Map();
    }
  }

  #write(places: Map<string, Place>): void {
    try {
      this.#storage?.setItem(this.#key, JSON.stringify([...places]));
    } catch {
      // The storage is full or forbidden. The game goes on, and a reload logs in afresh.
    }
  }
}
