// Standard Schema says nothing of a schema's shape. But a validator shows it by what it reads from its input: an
// object schema asks for its keys by name, and a record lists them. So the input is watched.
import { dashed, folded } from '../tree/conversions.js';
import { isScalar, put, type ConfigPath, type Value } from '../tree/value.js';

/** What validators and promises read from any object, whatever the schema. */
function isProbe(name: string): boolean {
  return name in Object.prototype || name === 'then' || name === 'toJSON';
}

/** A value as it is offered to a schema: as it stands, or made into a type that no file has. */
export interface OfferedValue extends Value {
  readonly as?: 'set' | 'map' | 'date';
}

/** One value on its way into a schema, with what the schema has shown about it. */
export class SchemaInput {
  /** The names that the schema asked this section for. */
  readonly asked = new Set<string>();
  /** Whether the schema listed this section's keys. */
  isListed = false;
  /** Other readings of the value that are still to be tried. */
  alternatives: (OfferedValue | undefined)[] | undefined;
  isSettled = false;
  #value: OfferedValue | undefined;
  /** By the key in the file, or for a missing child by the key that it would have. */
  readonly #children = new Map<string | number, SchemaInput>();
  /** The schema's name for a key of the file, and the other way round. */
  readonly #names = new Map<string, string>();
  readonly #keys = new Map<string, string>();
  #byFolded: Map<string, string> | undefined;

  constructor(
    readonly original: Value | undefined,
    readonly parent?: SchemaInput,
    readonly key?: string | number,
    /** A key that is left out unless the schema asks for it. */
    private readonly reserved?: string,
  ) {
    this.#value = original;
  }

  get path(): ConfigPath {
    return this.parent ? [...this.parent.path, this.key!] : [];
  }

  /** What the schema made of this value, if the `output` of the whole has it in the same place. */
  partOf(output: unknown): unknown {
    if (this.parent === undefined) return output;
    const holder = this.parent.partOf(output) as Record<string | number, unknown> | undefined;
    return holder?.[this.parent.#names.get(String(this.key)) ?? this.key!];
  }

  get value(): OfferedValue | undefined {
    return this.#value;
  }

  readAs(value: OfferedValue | undefined): void {
    this.#value = value;
    this.#children.clear();
  }

  /** The child at a key or index of the file. */
  at(key: string | number): SchemaInput {
    let child = this.#children.get(key);
    if (child === undefined) {
      const data = this.#value?.data;
      const value = data instanceof Map ? data.get(String(key)) : Array.isArray(data) ? data[Number(key)] : undefined;
      this.#children.set(key, (child = new SchemaInput(value, this, key)));
    }
    return child;
  }

  /** The child that the schema knows by `name`. */
  named(name: string | number): SchemaInput {
    const data = this.#value?.data;
    if (Array.isArray(data)) return this.at(Number(name));
    const key = String(name);
    return this.at(this.#keys.get(key) ?? (data instanceof Map && data.has(key) ? key : dashed(key)));
  }

  /** The keys, here and below, that the schema neither asked for nor listed. */
  *unknown(): Generator<SchemaInput> {
    const data = this.#value?.data;
    for (const key of data instanceof Map && this.asked.size > 0 && !this.isListed ? data.keys() : []) {
      if (!this.#names.has(key) && key !== this.reserved) yield this.at(key);
    }
    for (const child of this.#children.values()) yield* child.unknown();
  }

  /** Plain data under the names learnt so far. With `isWatched`, reading it teaches more. */
  present(isWatched: boolean): unknown {
    const data = this.#value?.data;
    const as = this.#value?.as;
    if (data === undefined || isScalar(data)) return as === 'date' ? new Date(data as string) : data;
    if (Array.isArray(data)) {
      const items = data.map((_, index) => this.at(index).present(isWatched));
      return as === 'set' ? new Set(items) : items;
    }
    if (as === 'map') {
      this.isListed = true;
      return new Map([...data.keys()].map((key) => [key, this.at(key).present(isWatched)]));
    }
    const plain: Record<string, unknown> = {};
    for (const key of new Set([...data.keys(), ...this.#children.keys()].map(String))) {
      const child = this.at(key);
      if (child.value === undefined || (key === this.reserved && !this.#names.has(key))) continue;
      put(plain, this.#names.get(key) ?? key, child.present(isWatched));
    }
    return isWatched ? this.#watch(plain, data) : plain;
  }

  #watch(plain: Record<string, unknown>, section: ReadonlyMap<string, Value>): object {
    let listed: Set<string | symbol> | undefined;
    const ask = (name: string | symbol): void => {
      if (typeof name !== 'string' || listed?.has(name) || this.asked.has(name)) return;
      if (isProbe(name) && !section.has(name)) return;
      this.asked.add(name);
      this.#byFolded ??= new Map([...section.keys()].map((key) => [folded(key), key]));
      const key = section.has(name) ? name : (this.#byFolded.get(folded(name)) ?? dashed(name));
      if (this.#names.has(key)) return;
      this.#names.set(key, name);
      this.#keys.set(name, key);
      if (Object.hasOwn(plain, name) || !section.has(key)) return;
      put(plain, name, Object.hasOwn(plain, key) ? plain[key] : this.at(key).present(true));
      if (key !== name) delete plain[key];
    };
    return new Proxy(plain, {
      get: (target, name) => (ask(name), Reflect.get(target, name) as unknown),
      has: (target, name) => (ask(name), Reflect.has(target, name)),
      getOwnPropertyDescriptor: (target, name) => (ask(name), Reflect.getOwnPropertyDescriptor(target, name)),
      ownKeys: (target) => {
        this.isListed = true;
        listed = new Set(Reflect.ownKeys(target));
        return [...listed];
      },
    });
  }
}

/** Plain data with the keys that a schema asks for by name spelled as a file spells them. */
export function withDashedKeys(value: Value, input: SchemaInput): Value {
  const { data } = value;
  if (Array.isArray(data)) return { ...value, data: data.map((item, index) => withDashedKeys(item, input.at(index))) };
  if (!(data instanceof Map)) return value;
  const entries = [...data].map(
    ([key, child]) => [input.asked.has(key) ? dashed(key) : key, withDashedKeys(child, input.at(key))] as const,
  );
  return { ...value, data: new Map(entries) };
}
