import { survivesAsUtf8 } from './writer.js';

/** As many as msgpackr can share under one-byte ids. */
const MOST_SHARED = 32;
export const FIRST_RECORD_ID = 0x40;
/** A shape must recur to be shared, so that objects used as dictionaries do not fill the table. */
const USES_TO_SHARE = 8;
const MOST_KEYS = 64;
const LONGEST_DEFINITION = 1024;
const MOST_NODES = 4096;

class Node {
  id = 0;
  uses = 0;
  lastKey: string | undefined = undefined;
  lastChild: Node | undefined = undefined;
  children: Map<string, Node> | undefined = undefined;
}

/**
 * The key lists that one plugin's objects keep having, each with an id that stands for it in messages.
 * The table only grows, and travels whole with every message, so no message depends on an earlier one.
 */
export class Shapes {
  /** The table, as JSON. */
  table = Buffer.from('[]');
  /** The shared shape that was met last, and its id. */
  lastShared: string[] | undefined;
  lastId = 0;
  readonly #shared: string[][] = [];
  #root = new Node();
  #nodes = 0;

  /** The record id for these keys, or 0 if they have none. */
  idOf(keys: string[]): number {
    if (keys.length > MOST_KEYS) return 0;
    const node = this.#nodeFor(keys);
    if (node.id !== 0) {
      this.lastShared = keys;
      return (this.lastId = node.id);
    }
    if (++node.uses === USES_TO_SHARE && this.#mayShare(keys)) {
      node.id = FIRST_RECORD_ID + this.#shared.push(keys) - 1;
      this.table = Buffer.from(JSON.stringify(this.#shared));
    }
    if (this.#nodes > MOST_NODES) this.#forgetUnshared();
    return 0;
  }

  #nodeFor(keys: string[]): Node {
    let node = this.#root;
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index]!;
      if (node.lastKey !== key) this.#turnTo(node, key);
      node = node.lastChild!;
    }
    return node;
  }

  #turnTo(node: Node, key: string): void {
    node.children ??= new Map();
    node.lastKey = key;
    node.lastChild = node.children.get(key);
    if (node.lastChild !== undefined) return;
    node.children.set(key, (node.lastChild = new Node()));
    this.#nodes++;
  }

  #mayShare(keys: string[]): boolean {
    return this.#shared.length < MOST_SHARED && keys.every(isRecordKey) && keys.join().length < LONGEST_DEFINITION;
  }

  #forgetUnshared(): void {
    this.#root = new Node();
    this.#nodes = 0;
    this.#shared.forEach((keys, index) => (this.#nodeFor(keys).id = FIRST_RECORD_ID + index));
  }
}

/** msgpackr renames `__proto__`. */
export function isRecordKey(key: string): boolean {
  return key !== '__proto__' && survivesAsUtf8(key);
}
