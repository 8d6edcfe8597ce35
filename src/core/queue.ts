const SMALLEST = 16;

/** A double-ended queue on a ring, since `Array.shift` is linear on long arrays. It shrinks once emptied. */
export class Queue<T> {
  #items = emptyRing<T>(SMALLEST);
  #head = 0;
  #size = 0;

  get size(): number {
    return this.#size;
  }

  peek(): T | undefined {
    return this.#items[this.#head];
  }

  push(item: T): void {
    if (this.#size === this.#items.length) this.#grow();
    this.#items[(this.#head + this.#size++) & (this.#items.length - 1)] = item;
  }

  unshift(item: T): void {
    if (this.#size === this.#items.length) this.#grow();
    this.#head = (this.#head - 1) & (this.#items.length - 1);
    this.#items[this.#head] = item;
    this.#size++;
  }

  shift(): T | undefined {
    if (this.#size === 0) return undefined;
    const item = this.#items[this.#head];
    this.#items[this.#head] = undefined;
    this.#head = (this.#head + 1) & (this.#items.length - 1);
    if (--this.#size === 0 && this.#items.length > 4096) this.#reset();
    return item;
  }

  /** Empties the queue and returns what it held, in order. */
  drain(): T[] {
    const items = Array.from({ length: this.#size }, (_, index) => this.#at(index)!);
    this.#reset();
    return items;
  }

  /** Drops the items that fail `test`, keeping the order of the rest. */
  retain(test: (item: T) => boolean): void {
    for (const item of this.drain()) if (test(item)) this.push(item);
  }

  #at(index: number): T | undefined {
    return this.#items[(this.#head + index) & (this.#items.length - 1)];
  }

  #reset(): void {
    this.#items = emptyRing(SMALLEST);
    this.#head = this.#size = 0;
  }

  #grow(): void {
    const items = emptyRing<T>(this.#items.length * 2);
    for (let index = 0; index < this.#size; index++) items[index] = this.#at(index);
    this.#items = items;
    this.#head = 0;
  }
}

function emptyRing<T>(capacity: number): (T | undefined)[] {
  // oxlint-disable-next-line unicorn/no-new-array -- Array.from is many times slower
  return new Array<T | undefined>(capacity).fill(undefined);
}
