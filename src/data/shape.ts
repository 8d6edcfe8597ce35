const MOST_SHARED_KEYS = 64;
const LONGEST_SHARED_KEY = 128;
const MOST_REMEMBERED = 8192;

let remembered = 0;
const shapesByText = new Map<string, Shape>();

/**
 * The ordered keys of a view, or of an object that crosses threads. All with the same keys share one shape, so that
 * encoding and decoding handle each set of keys once and never key by key.
 */
export class Shape {
  /** Every shared shape grows from this one, so replacing it forgets them all. */
  static empty = new Shape([]);

  readonly keys: readonly string[];
  #text: string | undefined;
  #longer: Map<string, Shape> | undefined;
  /** The key that was added last time, which is nearly always the next one too. */
  #lastKey: string | undefined;
  #lastLonger: Shape | undefined;

  private constructor(keys: readonly string[]) {
    this.keys = keys;
  }

  /** The shared shape with these distinct keys, if they are few and short enough to have one. */
  static of(keys: readonly string[]): Shape | undefined {
    let shape: Shape | undefined = Shape.empty;
    for (let index = 0; shape !== undefined && index < keys.length; index++) shape = shape.with(keys[index]!);
    return shape;
  }

  /** As `of`, but it learns only one new key each time, so that keys which never come again cost little. */
  static ofRecurring(keys: readonly string[]): Shape | undefined {
    let shape = Shape.empty;
    for (let index = 0; index < keys.length; index++) {
      const known = shape.#known(keys[index]!);
      if (known === undefined) return void shape.with(keys[index]!);
      shape = known;
    }
    return shape;
  }

  /** The shape for `text`, a plain array if its keys are too many to share, or undefined if it is malformed. */
  static parse(text: string): Shape | string[] | undefined {
    const known = shapesByText.get(text);
    if (known !== undefined) return known;
    let keys: unknown;
    try {
      keys = JSON.parse(text);
    } catch {
      return undefined;
    }
    if (!Array.isArray(keys) || !keys.every((key) => typeof key === 'string')) return undefined;
    if (new Set(keys).size !== keys.length) return undefined;
    const shape = Shape.of(keys);
    if (shape === undefined) return keys;
    shapesByText.set(shape.text, shape);
    return shape;
  }

  /** The keys as a JSON array, which also escapes lone surrogates. */
  get text(): string {
    return (this.#text ??= JSON.stringify(this.keys));
  }

  /** This shape and one more key, or undefined if that is too large to share. */
  with(key: string): Shape | undefined {
    const known = this.#known(key);
    if (known !== undefined) return known;
    if (this.keys.length >= MOST_SHARED_KEYS || key.length > LONGEST_SHARED_KEY) return undefined;
    if (++remembered > MOST_REMEMBERED) Shape.#forgetAll();
    const longer = new Shape([...this.keys, key]);
    (this.#longer ??= new Map()).set(key, longer);
    return longer;
  }

  #known(key: string): Shape | undefined {
    if (key === this.#lastKey) return this.#lastLonger;
    const known = this.#longer?.get(key);
    if (known === undefined) return undefined;
    this.#lastKey = key;
    return (this.#lastLonger = known);
  }

  /** Keys such as player ids never repeat, and would otherwise pile up. */
  static #forgetAll(): void {
    const shapes = [Shape.empty];
    for (const shape of shapes) {
      for (const longer of shape.#longer?.values() ?? []) shapes.push(longer);
      shape.#longer = shape.#lastKey = shape.#lastLonger = undefined;
    }
    Shape.empty = new Shape([]);
    shapesByText.clear();
    remembered = 0;
  }
}
