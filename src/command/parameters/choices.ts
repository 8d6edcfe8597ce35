import { show } from '../../core/checks.js';
import { listed } from '../wording.js';
import { readText } from './basic.js';
import { notAmong } from './lazy-mistake.js';
import type { ArgumentContext, Leaf } from './syntax.js';

const SEARCHES_WITHOUT_INDEX = 4;

export type Table<Value> = ReadonlyMap<string, Value> | Readonly<Record<string, Value>>;
export type Source<Options> = Options | ((context: ArgumentContext) => Options);

type Options = ReadonlyMap<string, unknown>;

/** The options of one use, or of all the parses of one Tab. */
class OptionIndex {
  #searches = 0;
  /** Undefined for keys that differ in letter case alone. */
  #byLowerCase: Map<string, string | undefined> | undefined;

  constructor(readonly options: Options) {}

  /** The exact key, or else the only one that differs in letter case alone. */
  keyFor(typed: string): string | undefined {
    if (this.options.has(typed)) return typed;
    const wanted = typed.toLowerCase();
    if (this.#byLowerCase) return this.#byLowerCase.get(wanted);
    // A run searches a few times, and looks only at keys of the right length. A Tab is worth an index of them all.
    const isKept = ++this.#searches > SEARCHES_WITHOUT_INDEX;
    const index = new Map<string, string | undefined>();
    for (const key of this.options.keys()) {
      const lower = isKept || key.length === typed.length ? key.toLowerCase() : undefined;
      if (lower !== undefined && (isKept || lower === wanted)) index.set(lower, index.has(lower) ? undefined : key);
    }
    if (isKept) this.#byLowerCase = index;
    return index.get(wanted);
  }
}

export function choices(source: unknown): Leaf {
  const indexFor = lookUp('choices', source);
  const fixed = typeof source === 'function' ? [] : [...toOptions('choices', source).keys()];
  return {
    parse(reader, context) {
      const index = indexFor(context);
      const typed = readText(reader);
      const key = index.keyFor(typed);
      if (key === undefined) throw notAmong(typed, () => [...index.options.keys()]);
      return index.options.get(key);
    },
    expects: fixed.length > 0 ? listed(fixed) : undefined,
    complete: (_, context) => indexFor(context).options.keys(),
    quotes: true,
  };
}

export function literal<Word extends string>(words: Word[]): Leaf<Word> {
  if (words.length === 0) throw new TypeError('literal() needs at least one word.');
  return { ...(choices(words) as Leaf<Word>), usage: words.length === 1 ? words[0] : `(${words.join('|')})` };
}

export function enumValue(members: Record<string, string | number>): Leaf {
  // A numeric enum also maps each number back to its name.
  const named = [...toOptions('enumValue', members)].filter(([name]) => Number.isNaN(Number(name)));
  const isShouted = named.every(([name]) => name === name.toUpperCase());
  return choices(new Map(named.map(([name, value]) => [isShouted ? name.toLowerCase() : name, value])));
}

export function registryElement(source: unknown, defaultNamespaces: string[]): Leaf {
  const indexFor = lookUp('registryElement', source);
  const prefixes = (defaultNamespaces.length > 0 ? defaultNamespaces : ['minecraft']).map((name) => `${name}:`);
  const shortForm = (key: string) => key.slice(prefixes.find((prefix) => key.startsWith(prefix))?.length);
  return {
    parse(reader, context) {
      const index = indexFor(context);
      const typed = readText(reader);
      for (const prefix of typed.includes(':') ? [''] : [...prefixes, '']) {
        const key = index.keyFor(prefix + typed);
        if (key !== undefined) return index.options.get(key);
      }
      throw notAmong(typed, () => [...index.options.keys()].map(typed.includes(':') ? String : shortForm));
    },
    complete: (typed, context) =>
      [...indexFor(context).options.keys()].flatMap((key) => (typed === '' ? [shortForm(key)] : [shortForm(key), key])),
    quotes: true,
  };
}

function lookUp(factory: string, source: unknown): (context: ArgumentContext) => OptionIndex {
  const fixed = typeof source === 'function' ? undefined : toOptions(factory, source);
  const index = (_: unknown, context: ArgumentContext): OptionIndex =>
    new OptionIndex(fixed ?? toOptions(factory, (source as (context: ArgumentContext) => unknown)(context)));
  return (context) => context.cause.completionRun?.once(index, source, context) ?? index(source, context);
}

function toOptions(factory: string, given: unknown): Options {
  if (given instanceof Map) return given;
  if (Array.isArray(given) || given instanceof Set) return new Map([...given].map((word) => [String(word), word]));
  if (typeof given === 'object' && given !== null && !('then' in given && typeof given.then === 'function')) {
    return new Map(Object.entries(given));
  }
  throw new TypeError(`${factory}() takes a list, a Map, an object or a function giving one, but got ${show(given)}.`);
}
