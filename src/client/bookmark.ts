import type { SessionStore } from './platform.js';

/** Where a session had got to. */
export interface SessionPosition {
  token: string;
  received: number;
}

/** The sessions that this page is in now. A second `connect()` must not take one of them over. */
const inUse = new WeakMap<SessionStore, Set<string>>();

/** Keeps a session's position for the page that follows a reload. It never keeps credentials. */
export class Bookmark {
  readonly #storage: SessionStore | undefined;
  /** The latest name is kept under this key, and each name's position under a key of its own. */
  readonly #serverKey: string;
  readonly #name: string;
  readonly #inUse: Set<string>;

  /** With no `name`, it is the bookmark of the latest session with this server. */
  constructor(storage: SessionStore | undefined, url: string, name: string | undefined) {
    this.#storage = storage;
    this.#serverKey = `tickwright 1 ${url}`;
    this.#name = name?.toLowerCase() ?? this.#use((store) => store.getItem(this.#serverKey)) ?? '';
    this.#inUse = (storage && inUse.get(storage)) ?? new Set();
    if (storage !== undefined) inUse.set(storage, this.#inUse);
  }

  get #key(): string {
    return `${this.#serverKey} ${this.#name}`;
  }

  find(): SessionPosition | undefined {
    const position = this.#read();
    if (position === undefined || this.#inUse.has(position.token)) return undefined;
    this.#inUse.add(position.token);
    return position;
  }

  save(position: SessionPosition): void {
    this.#inUse.add(position.token);
    this.#use((store) => {
      store.setItem(this.#serverKey, this.#name);
      store.setItem(this.#key, JSON.stringify(position));
    });
  }

  /** The page is done with this session. Unless `isOver`, another may still take it up. */
  release(token: string, isOver: boolean): void {
    this.#inUse.delete(token);
    if (isOver && this.#read()?.token === token) this.#use((store) => store.removeItem(this.#key));
  }

  #read(): SessionPosition | undefined {
    const position = this.#use((store) => JSON.parse(store.getItem(this.#key) ?? 'null') as SessionPosition | null);
    return typeof position?.token === 'string' && Number.isSafeInteger(position.received) ? position : undefined;
  }

  #use<T>(action: (store: SessionStore) => T): T | undefined {
    try {
      return this.#storage && action(this.#storage);
    } catch {
      // The storage is full, forbidden or damaged. The game goes on, and a reload logs in afresh.
      return undefined;
    }
  }
}
