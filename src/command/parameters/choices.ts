import { show } from '../../core/checks.js';
import { listed } from '../error.js';
import { readText } from './basic.js';
import { notAmong } from './lazy-mistake.js';
import type { ArgumentContext, Leaf } from './syntax.js';

export type Table<Value> = ReadonlyMap<string, Value> | Readonly<Record<string, Value>>;
export type Source<Options> = Options | ((context: ArgumentContext) => Options);

type Options = ReadonlyMap<string, unknown>;

export function choices(source: unknown): Leaf {
  const optionsFor = lookUp('choices', source);
  const fixed = typeof source === 'function' ? [] : [...toOptions('choices', source).keys()];
  return {
    parse(reader, context) {
      const options = optionsFor(context);
      const typed = readText(reader);
      const key = keyFor(typed, options);
      if (key === undefined) throw notAmong(typed, () => [...options.keys()]);
      return options.get(key);
    },
    expects: fixed.length > 0 ? listed(fixed) : undefined,
    complete: (_, context) => optionsFor(context).keys(),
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
  const optionsFor = lookUp('registryElement', source);
  const prefixes = (defaultNamespaces.length > 0 ? defaultNamespaces : ['minecraft']).map((name) => `${name}:`);
  const shortForm = (key: string) => key.slice(prefixes.find((prefix) => key.startsWith(prefix))?.length);
  return {
    parse(reader, context) {
      const options = optionsFor(context);
      const typed = readText(reader);
      for (const prefix of typed.includes(':') ? [''] : [...prefixes, '']) {
        const key = keyFor(prefix + typed, options);
        if (key !== undefined) return options.get(key);
      }
      throw notAmong(typed, () => [...options.keys()].map(typed.includes(':') ? String : shortForm));
    },
    complete: (typed, context) =>
      [...optionsFor(context).keys()].flatMap((key) => (typed === '' ? [shortForm(key)] : [shortForm(key), key])),
    quotes: true,
  };
}

/** The exact key, or else the only one that differs in letter case alone. */
function keyFor(typed: string, options: Options): string | undefined {
  if (options.has(typed)) return typed;
  const wanted = typed.toLowerCase();
  const matches: string[] = [];
  for (const key of options.keys()) if (key.length === typed.length && key.toLowerCase() === wanted) matches.push(key);
  return matches.length === 1 ? matches[0] : undefined;
}

function lookUp(factory: string, source: unknown): (context: ArgumentContext) => Options {
  if (typeof source === 'function') return (context) => toOptions(factory, source(context));
  const options = toOptions(factory, source);
  return () => options;
}

function toOptions(factory: string, given: unknown): Options {
  if (given instanceof Map) return given;
  if (Array.isArray(given) || given instanceof Set) return new Map([...given].map((word) => [String(word), word]));
  if (typeof given === 'object' && given !== null && !('then' in given && typeof given.then === 'function')) {
    return new Map(Object.entries(given));
  }
  throw new TypeError(`${factory}() takes a list, a Map, an object or a function giving one, but got ${show(given)}.`);
}
