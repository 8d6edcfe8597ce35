export interface Due {
  due: number;
  /** Breaks ties, so that entries due together leave in the order that they were submitted. */
  readonly sequence: number;
  /** Its place in the heap, or -1. */
  index: number;
}

/** A binary heap that can remove any entry at once, so that a cancelled task frees its closure. */
export class DueQueue<T extends Due> {
  readonly #heap: T[] = [];

  /** When the first entry is due. */
  get next(): number {
    return this.#heap.length === 0 ? Infinity : this.#heap[0]!.due;
  }

  /** In no order. */
  get entries(): readonly T[] {
    return this.#heap;
  }

  add(entry: T): void {
    this.#rise(entry, this.#heap.push(entry) - 1);
  }

  /** Does nothing for an entry that is not in this queue. */
  remove(entry: T): void {
    const { index } = entry;
    if (index < 0 || this.#heap[index] !== entry) return;
    entry.index = -1;
    const last = this.#heap.pop()!;
    if (last === entry) return;
    this.#sink(last, index);
    this.#rise(last, last.index);
  }

  /** Moves every entry that is due by `limit` to `taken`. */
  takeDue(limit: number, taken: T[]): void {
    while (this.next <= limit) {
      const first = this.#heap[0]!;
      this.remove(first);
      taken.push(first);
    }
  }

  #rise(entry: T, from: number): void {
    let index = from;
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (!isBefore(entry, this.#heap[parent]!)) break;
      this.#place(this.#heap[parent]!, index);
      index = parent;
    }
    this.#place(entry, index);
  }

  #sink(entry: T, from: number): void {
    const heap = this.#heap;
    let index = from;
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1]!, heap[child]!)) child++;
      if (!isBefore(heap[child]!, entry)) break;
      this.#place(heap[child]!, index);
      index = child;
    }
    this.#place(entry, index);
  }

  #place(entry: T, index: number): void {
    this.#heap[index] = entry;
    entry.index = index;
  }
}

function isBefore(a: Due, b: Due): boolean {
  return a.due < b.due || (a.due === b.due && a.sequence < b.sequence);
}
