import { shortened } from '../text/printable.js';

const MOST_KINDS = 20;
const LONGEST_TEXT = 500;

/** Errors of one kind in one piece of a plugin's work. */
export interface RecentError {
  /** The plugin's id, or 'server'. */
  plugin: string;
  /** What failed, such as 'job "load"' or 'task "autosave"'. */
  source: string;
  /** The last one's name and message. */
  text: string;
  count: number;
  /** When the last one happened, as `Date.now()`. */
  at: number;
}

/** An owner's latest errors. Repeats share an entry, so that a flood of one does not push out the others. */
export class RecentErrors {
  readonly #plugin: string;
  /** The one that happened longest ago first. */
  readonly #entries = new Map<string, RecentError>();

  constructor(plugin: string) {
    this.#plugin = plugin;
  }

  add(error: unknown, source: string): void {
    const [name, text] = describe(error);
    const key = `${name} ${source}`;
    const count = (this.#entries.get(key)?.count ?? 0) + 1;
    this.#entries.delete(key);
    this.#entries.set(key, {
      plugin: this.#plugin,
      source: shortened(source, LONGEST_TEXT),
      text,
      count,
      at: Date.now(),
    });
    if (this.#entries.size > MOST_KINDS) this.#entries.delete(this.#entries.keys().next().value!);
  }

  list(): RecentError[] {
    return [...this.#entries.values()].map((entry) => ({ ...entry }));
  }
}

/** Anything can be thrown, and reading it can throw in turn. */
function describe(error: unknown): [name: string, text: string] {
  try {
    return [error instanceof Error ? `${error.name}` : '', shortened(String(error), LONGEST_TEXT)];
  } catch {
    return ['', 'a value that cannot be printed'];
  }
}
