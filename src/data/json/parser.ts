import { InvalidDataError } from '../../core/errors.js';
import { showPath, type Path } from '../../core/text/path.js';
import { printable } from '../../core/text/printable.js';
import { MAX_BYTES, MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_LARGE, TOO_MANY } from '../limits.js';
import { Fields, isLong, withWidth, type Stored } from '../stored.js';

const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
/** What people write that strict JSON lacks. */
const CAUSES: [RegExp, string][] = [
  [/^(?:\/[/*]|#)/, 'a data file cannot have comments'],
  [/^```/, 'remove the fence of the Markdown code block'],
  [/^(?:NaN|-?Infinity)/, 'write it as { "$double": "NaN" } or the like, in the typed form'],
  [/^['“”„]/, 'JSON has only straight double quotes'],
];

/** A type tag takes up to two more levels. The real depth is checked once tags are resolved. */
const DEEPEST = MAX_DEPTH + 2;
const ARRAY_TAG = /^\$\w+Array$/;

export function unreadable(reason: string): InvalidDataError {
  return new InvalidDataError(`Cannot read the JSON data: ${reason}.`);
}

/** Parses strict JSON. Unlike JSON.parse, it keeps the order of keys, tells 1.0 from 1 and never rounds a long. */
export function parseJson(text: string): Stored {
  if (text.length > MAX_BYTES) throw unreadable(TOO_LARGE);
  return new JsonParser(text.startsWith('\ufeff') ? text.slice(1) : text).parseAll();
}

class JsonParser {
  readonly #trail: Path = [];
  #at = 0;
  #values = 0;

  constructor(private readonly text: string) {}

  parseAll(): Stored {
    if (this.#peek() === undefined) throw unreadable('it is empty');
    const value = this.#value();
    if (this.#peek() !== undefined) throw this.#expected('the end');
    return value;
  }

  #value(): Stored {
    const first = this.#peek();
    if (first === '{') return this.#object();
    if (first === '[') return this.#array();
    if (first === '"') return this.#string();
    if (this.#skip('true')) return true;
    if (this.#skip('false')) return false;
    if (this.text.startsWith('null', this.#at)) {
      throw this.#fault(`${showPath(this.#trail)} is null, which a DataContainer cannot hold; leave it out`);
    }
    return this.#number();
  }

  #object(): Fields {
    const fields = new Fields();
    this.#each('}', () => {
      if (this.#peek() !== '"') throw this.#expected('a key in double quotes');
      const key = this.#string();
      if (fields.get(key) !== undefined) throw this.#fault(`the key ${showPath([...this.#trail, key])} appears twice`);
      if (!this.#skip(':')) throw this.#expected("':'");
      fields.set(key, this.#child(key, !key.startsWith('$')));
    });
    return fields;
  }

  #array(): Stored[] {
    const list: Stored[] = [];
    // A typed array is one value, however long it is.
    const isTyped = ARRAY_TAG.test(String(this.#trail.at(-1)));
    this.#each(']', () => list.push(this.#child(list.length, !isTyped)));
    return list;
  }

  #each(close: string, readItem: () => void): void {
    if (this.#trail.length >= DEEPEST) throw this.#fault(TOO_DEEP);
    this.#at++;
    if (this.#skip(close)) return;
    do readItem();
    while (this.#skip(','));
    if (!this.#skip(close)) throw this.#expected(`',' or '${close}'`);
  }

  /** The scalars inside a type tag weigh little, so that whatever the other formats hold can be read from JSON. */
  #child(step: string | number, isWholeValue: boolean): Stored {
    this.#trail.push(step);
    const value = this.#value();
    this.#values += isWholeValue || value instanceof Fields || Array.isArray(value) ? 1 : 1 / 16;
    if (this.#values > MAX_VALUES * (1 + 1 / 8)) throw this.#fault(TOO_MANY);
    this.#trail.pop();
    return value;
  }

  #string(): string {
    const { text } = this;
    let end = this.#at + 1;
    while (end < text.length && text[end] !== '"' && text[end] !== '\n') end += text[end] === '\\' ? 2 : 1;
    if (text[end] !== '"') throw this.#fault('a string is not closed');
    try {
      const value = JSON.parse(text.slice(this.#at, end + 1)) as string;
      this.#at = end + 1;
      return value;
    } catch {
      throw this.#fault('a string has a bad escape or a raw control character');
    }
  }

  #number(): Stored {
    NUMBER.lastIndex = this.#at;
    const match = NUMBER.exec(this.text);
    if (match === null) throw this.#expected('a value');
    const [numeral, fraction, exponent] = match;
    let value: Stored = Number(numeral);
    if (!Number.isFinite(value)) throw this.#fault('a number is too large for a double');
    if (fraction !== undefined || exponent !== undefined) value = withWidth('double', value)!;
    else if (!Number.isSafeInteger(value)) {
      const exact = BigInt(numeral);
      if (isLong(exact)) value = exact;
      else if (String(value) !== numeral) throw this.#fault('a whole number is too large for a long; put it in quotes');
    }
    this.#at += numeral.length;
    return value;
  }

  /** The next character that is not white space. */
  #peek(): string | undefined {
    let next = this.text[this.#at];
    while (next === ' ' || next === '\n' || next === '\r' || next === '\t') next = this.text[++this.#at];
    return next;
  }

  #skip(token: string): boolean {
    this.#peek();
    if (!this.text.startsWith(token, this.#at)) return false;
    this.#at += token.length;
    return true;
  }

  #expected(what: string): InvalidDataError {
    const code = this.text.codePointAt(this.#at);
    if (code === undefined) return this.#fault(`expected ${what}, but the text ends`);
    const before = this.text.slice(Math.max(0, this.#at - 200), this.#at).trimEnd();
    const ahead = this.text.slice(this.#at, this.#at + 8);
    let cause = CAUSES.find(([pattern]) => pattern.test(ahead))?.[1];
    if (/^[}\]]/.test(ahead) && before.endsWith(',')) cause = 'remove the comma before it';
    const name = code > 0x7e ? ` (U+${code.toString(16).toUpperCase().padStart(4, '0')})` : '';
    return this.#fault(
      `expected ${what}, but found '${printable(String.fromCodePoint(code))}'${name}${cause ? `; ${cause}` : ''}`,
    );
  }

  #fault(reason: string): InvalidDataError {
    let line = 1;
    let lineStart = 0;
    for (let index = 0; index < this.#at; index++) {
      const character = this.text[index];
      if (character !== '\n' && (character !== '\r' || this.text[index + 1] === '\n')) continue;
      line++;
      lineStart = index + 1;
    }
    return unreadable(`${reason} (line ${line}, column ${this.#at - lineStart + 1})`);
  }
}
