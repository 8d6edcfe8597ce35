import { phrase } from '../game/messages/phrase.js';
import type { TextLike } from '../game/text/text.js';
import { mistake, type CommandError } from './error.js';
import { expected, ranged } from './wording.js';

const NUMBER_RUN = /\+?[\d.-]*(?:(?<=[\d.])e[+-]?\d+)?/iy;
const BOOLEANS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));
export const A_NUMBER = phrase('value.number');
export const A_WHOLE_NUMBER = phrase('value.whole-number');
const LARGEST_INTEGER = 2 ** 31 - 1;

export function isSpace(code: number): boolean {
  return code === 32 || (code >= 9 && code <= 13) || code === 0xa0 || code === 0x3000;
}

export function endsWord(input: string, index: number): boolean {
  return index >= input.length || isSpace(input.charCodeAt(index));
}

/** Where the word that holds `index` ends. */
export function wordEnd(input: string, index: number): number {
  let end = index;
  while (end < input.length && !isSpace(input.charCodeAt(end))) end++;
  return end;
}

/** Where the last word of `input` starts: at its end, if that is a space. */
export function lastWordStart(input: string): number {
  let start = input.length;
  while (start > 0 && !isSpace(input.charCodeAt(start - 1))) start--;
  return start;
}

/** `text` as it must be typed to be read as one string. */
export function quoteIfNeeded(text: string): string {
  const isPlain = text !== '' && wordEnd(text, 0) === text.length && !/^["']/.test(text);
  return isPlain ? text : inQuotes(text);
}

export function inQuotes(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

export function spaced(...parts: string[]): string {
  return parts.filter((part) => part !== '').join(' ');
}

/** A cursor over a command line. Each `read` skips spaces first, and throws a CommandError if the text does not fit. */
export class ArgumentReader {
  constructor(
    readonly input: string,
    public cursor = 0,
  ) {}

  /** Whether any character is left, a space included. */
  get canRead(): boolean {
    return this.cursor < this.input.length;
  }

  /** The next character, or '' at the end. */
  peek(): string {
    return this.input.charAt(this.cursor);
  }

  /** Passes over `text` if it comes next. */
  accept(text: string): boolean {
    if (!this.input.startsWith(text, this.cursor)) return false;
    this.cursor += text.length;
    return true;
  }

  /** Returns the new cursor. */
  skipSpaces(): number {
    while (this.cursor < this.input.length && isSpace(this.input.charCodeAt(this.cursor))) this.cursor++;
    return this.cursor;
  }

  /** An error to throw. `rule` is a clause such as 'expected an even number'. It points at `cursor`, or at the argument. */
  error(rule: TextLike, cursor?: number): CommandError {
    return mistake(rule, { reason: 'invalidArgument', rule, input: this.input, cursor });
  }

  /** Everything up to the next space. */
  readWord(): string {
    const start = this.skipSpaces();
    this.cursor = wordEnd(this.input, start);
    if (this.cursor === start) throw this.error(expected(phrase('value.word')), start);
    return this.input.slice(start, this.cursor);
  }

  /** A word, or text between two of the same quote, in which a backslash escapes itself and that quote. */
  readString(quotes = '"'): string {
    const { input } = this;
    const quote = input.charAt(this.skipSpaces());
    if (quote === '' || !quotes.includes(quote)) return this.readWord();
    let text = '';
    for (let index = this.cursor + 1; index < input.length; index++) {
      if (input[index] === quote) {
        this.cursor = index + 1;
        return text;
      }
      if (input[index] === '\\' && ++index < input.length && input[index] !== quote && input[index] !== '\\') {
        throw this.error(phrase('rule.backslash', { quote }), index);
      }
      text += input.charAt(index);
    }
    throw this.error(expected(phrase('value.closing', { sign: quote })), input.length);
  }

  /** The rest of the line, as it was typed. */
  readRest(): string {
    const start = this.skipSpaces();
    if (!this.canRead) throw this.error(expected(phrase('value.text')), start);
    this.cursor = this.input.length;
    return this.input.slice(start);
  }

  /** A whole number within the bounds, which are those of 32 bits unless given. */
  readInteger(min = -LARGEST_INTEGER - 1, max = LARGEST_INTEGER): number {
    const start = this.skipSpaces();
    const value = this.#readDigits() ?? this.#readDecimal();
    if (Number.isInteger(value) && value >= min && value <= max) return value + 0;
    this.cursor = start;
    const isWide = min === -LARGEST_INTEGER - 1 && max === LARGEST_INTEGER && !Number.isInteger(value);
    throw this.error(expected(isWide ? A_WHOLE_NUMBER : ranged(A_WHOLE_NUMBER, min, max)), start);
  }

  /** A whole number of 64 bits. */
  readLong(): bigint {
    const start = this.skipSpaces();
    const [, digits, zeros = '0'] = /^([+-]?\d{1,64})(?:e\+?(\d\d?))?$/i.exec(this.#readNumberRun()) ?? [];
    const value = digits === undefined ? undefined : BigInt(digits) * 10n ** BigInt(zeros);
    if (value !== undefined && BigInt.asIntN(64, value) === value) return value;
    this.cursor = start;
    throw this.error(expected(value === undefined ? A_WHOLE_NUMBER : phrase('value.long')), start);
  }

  /** A finite number within the bounds. */
  readNumber(min = -Infinity, max = Infinity): number {
    const start = this.skipSpaces();
    const value = this.#readDigits() ?? this.#readDecimal();
    if (Number.isFinite(value) && value >= min && value <= max) return value + 0;
    this.cursor = start;
    throw this.error(expected(ranged(A_NUMBER, min, max)), start);
  }

  /** true, yes or on; false, no or off. */
  readBoolean(): boolean {
    const start = this.skipSpaces();
    const value = this.canRead ? BOOLEANS.get(this.readString(`"'`).toLowerCase()) : undefined;
    if (value !== undefined) return value;
    this.cursor = start;
    throw this.error(expected(phrase('value.boolean')), start);
  }

  /** The common case: a few digits and nothing else. */
  #readDigits(): number | undefined {
    const { input } = this;
    let value = 0;
    let index = this.cursor;
    for (; index < input.length; index++) {
      const code = input.charCodeAt(index);
      if (code === 32) break;
      if (code < 48 || code > 57 || value > 1e14) return undefined;
      value = value * 10 + (code - 48);
    }
    if (index === this.cursor) return undefined;
    this.cursor = index;
    return value;
  }

  #readDecimal(): number {
    const run = this.#readNumberRun();
    return run === '' ? NaN : Number(run);
  }

  #readNumberRun(): string {
    const start = (NUMBER_RUN.lastIndex = this.cursor);
    if (NUMBER_RUN.test(this.input)) this.cursor = NUMBER_RUN.lastIndex;
    return this.input.slice(start, this.cursor);
  }
}
