/** The sfc32 generator. Recordings depend on its numbers, so they must never change. */
export class Random {
  #a: number;
  #b: number;
  #c: number;
  #counter: number;

  constructor(seed: number | string) {
    const text = String(seed);
    [this.#a, this.#b, this.#c, this.#counter] = [wordOf(text, 1), wordOf(text, 2), wordOf(text, 3), wordOf(text, 4)];
    for (let round = 0; round < 16; round++) this.#word();
  }

  /** Changes with each number that is drawn. */
  get position(): number {
    return this.#counter;
  }

  /** From 0 up to but not including 1, with 53 random bits. */
  next(): number {
    return ((this.#word() >>> 5) * 2 ** 26 + (this.#word() >>> 6)) / 2 ** 53;
  }

  #word(): number {
    const word = (this.#a + this.#b + this.#counter) | 0;
    this.#counter = (this.#counter + 1) | 0;
    this.#a = this.#b ^ (this.#b >>> 9);
    this.#b = (this.#c + (this.#c << 3)) | 0;
    this.#c = (((this.#c << 21) | (this.#c >>> 11)) + word) | 0;
    return word;
  }
}

function wordOf(text: string, salt: number): number {
  let word = Math.imul(salt, 0x9e3779b1);
  for (let index = 0; index < text.length; index++) {
    word = Math.imul(word ^ text.charCodeAt(index), 0x85ebca6b);
    word ^= word >>> 13;
  }
  return word;
}
