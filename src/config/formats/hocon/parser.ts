import type { ConfigError } from '../../errors.js';
import { MAX_DEPTH, TOO_DEEP } from '../../limits.js';
import { CURLY_QUOTES, isCurlyQuoted, lineEnd, markInText, quotingAdvice, SECTION_HEADING } from '../../source.js';
import type { SourceText, Warnings } from '../../source.js';
import type { Span } from '../../text/comments.js';
import { isJsonNumber, numberFrom, type Scalar } from '../../tree/value.js';
import { Scanner } from './scanner.js';
import type { FieldSyntax, Include, ItemSyntax, ListSyntax, ObjectSyntax, Parsed, HoconSyntax } from './syntax.js';

const NUMERAL = /^-?(?:\d+(?:\.\d*)?|(?<=-)\.\d+)(?:[eE][-+]?\d+)?$/;
const FIELD_START = /[\w.-]+[ \t]*(?:[=:{]|\+=)/y;

/** Parses HOCON, or its subset JSON. JSON may have comments and trailing commas, which cannot be misread. */
export function parse(source: SourceText, json: boolean, warnings: Warnings): Parsed {
  return new HoconParser(source, json, warnings).document();
}

class HoconParser extends Scanner {
  readonly #includes: Include[] = [];
  /** The last value, if it had no quotes, and whether the entry being read has got past its key. */
  #unquoted: Span | undefined;
  #isPastKey = false;

  constructor(
    source: SourceText,
    json: boolean,
    private readonly warnings: Warnings,
  ) {
    super(source, json);
  }

  document(): Parsed {
    this.skipGap();
    let root: ObjectSyntax | ListSyntax;
    if (this.next === '{' || this.next === '[') {
      root = this.next === '{' ? this.#object(0) : this.#list(0);
      this.skipGap();
      if (this.at < this.text.length) {
        const isHeading = /^\[+[\w. "-]+\]+$/.test(this.text.slice(root.start, root.end));
        if (isHeading) throw this.error(SECTION_HEADING, root.start);
        throw this.error('Nothing may follow the bracket that closes the file.');
      }
    } else {
      if (this.json && this.next !== '') throw this.error('A JSON file starts with { or [.');
      this.at = 0;
      const entries = this.#entries('', 0, (floor) => this.#field(floor, 0));
      root = { type: 'object', start: 0, end: this.at, entries, braced: false };
    }
    return { root, includes: this.#includes, blockComments: this.blockComments };
  }

  #object(depth: number): ObjectSyntax {
    const start = this.at++;
    const entries = this.#entries('}', depth, (floor) => this.#field(floor, depth));
    return { type: 'object', start, end: ++this.at, entries, braced: true };
  }

  #list(depth: number): ListSyntax {
    const start = this.at++;
    const entries = this.#entries(']', depth, (floor) => this.#item(floor, depth));
    return { type: 'list', start, end: ++this.at, entries };
  }

  #entries<T>(closer: string, depth: number, read: (floor: number) => T): T[] {
    const entries: T[] = [];
    const opener = this.at - 1;
    let floor = this.at;
    for (let separated = true; ;) {
      const lineEnded = this.skipGap();
      const { next } = this;
      if (next === closer) return entries;
      if (next === '') throw this.neverClosed(this.text[opener]!, opener);
      if (next === '}' || next === ']') {
        throw this.error(closer === '' ? `This ${next} closes nothing.` : `Expected ${closer} before this ${next}.`);
      }
      if (next === ',') {
        if (separated) throw this.error('This comma has no value before it.');
        floor = ++this.at;
        separated = true;
        continue;
      }
      if (!separated && (this.json || !lineEnded)) throw this.#unexpected('a comma');
      if (depth >= MAX_DEPTH) throw this.error(TOO_DEEP, this.at, 'limit');
      entries.push(read(floor));
      floor = this.at;
      separated = false;
    }
  }

  #item(floor: number, depth: number): ItemSyntax {
    const value = this.#value(depth + 1);
    return { start: value.start, end: value.end, floor, value };
  }

  /** What follows a comma in unquoted text is taken for the next key, and fails as one. The comma is the real cause. */
  #field(floor: number, depth: number): FieldSyntax | Include {
    const { text, at: start } = this;
    const before = this.#unquoted;
    this.#isPastKey = false;
    try {
      return this.#readField(floor, depth);
    } catch (error) {
      if (this.#isPastKey || this.json || !before || !/^[ \t]*,[ \t]*$/.test(text.slice(before.end, start)))
        throw error;
      const whole = text
        .slice(before.start, Math.min(lineEnd(text, start), start + 80))
        .replace(/(\s#.*|[\s,}]*)$/, '');
      const fix = `To keep it, put the text in quotes: ${JSON.stringify(whole.trim())}. For a list, use [brackets].`;
      throw this.error(`A comma ends a value that has no quotes. ${fix}`, text.indexOf(',', before.end));
    }
  }

  #readField(floor: number, depth: number): FieldSyntax | Include {
    const start = this.at;
    if (this.json && this.next !== '"') throw this.#unexpected('a key in double quotes');
    if (this.take('include')) {
      if (!this.atWord()) return this.#include(start, floor);
      this.at = start;
    }
    const path = this.json ? [this.quoted()] : this.#key();
    const keyEnd = this.at;
    if (depth + path.length > MAX_DEPTH) throw this.error(TOO_DEEP, start, 'limit');
    const lineEnded = this.skipGap();
    const appends = !this.json && this.take('+=');
    if (!appends && !this.take(':') && (this.json || (!this.take('=') && this.next !== '{'))) {
      if (this.json) throw this.#unexpected('a colon');
      if (!lineEnded && !'}],'.includes(this.next)) throw this.#unexpected('= after the key');
      throw this.error('This key has no value. Write key = value, or start the line with # for a comment.', start);
    }
    this.#isPastKey = true;
    this.skipSpaces();
    const valueStart = this.at;
    this.skipGap();
    if (this.at > valueStart && !this.json) this.#checkValueBelow(start, valueStart);
    const value = this.#value(depth + path.length);
    return { type: 'field', start, end: value.end, floor, path, keyEnd, appends, value };
  }

  /** A value may start on the line after its key, but another field there means that it was left out. */
  #checkValueBelow(keyStart: number, gapStart: number): void {
    const { source, text, at } = this;
    FIELD_START.lastIndex = at;
    if (FIELD_START.test(text) || '}'.includes(this.next)) {
      const isCutOff = /^#\S/.test(text.slice(gapStart, gapStart + 2));
      const fix = isCutOff ? quotingAdvice(text, gapStart, gapStart) : 'For empty text, write "".';
      throw this.error(`This key has no value. ${fix}`, keyStart);
    }
    if (text.startsWith('- ', at)) {
      this.warnings.add(source, at, () => 'A dash makes a list in YAML, but here it is text. Write a list as [a, b].');
    }
  }

  #include(start: number, floor: number): Include {
    this.skipGap();
    const required = this.take('required(');
    this.skipGap();
    const wrapped = this.take('file(') || this.take('url(') || this.take('classpath(');
    this.skipGap();
    if (this.next !== '"') {
      throw this.error('An include needs a name in quotes: include "other.conf". As a key, write "include" in quotes.');
    }
    const target = this.quoted();
    for (let open = Number(required) + Number(wrapped); open > 0; open--) {
      this.skipGap();
      if (!this.take(')')) throw this.error('Expected ) after the name of the included file.');
    }
    const include: Include = { type: 'include', start, end: this.at, floor, target, required };
    this.#includes.push(include);
    return include;
  }

  /** Most keys are one plain word, which needs none of the work of a path. */
  #key(): string[] {
    const start = this.at;
    return this.skipPlainKey() ? [this.text.slice(start, this.at)] : this.#path('a key');
  }

  #path(expected: string): string[] {
    const start = this.at;
    const path: string[] = [];
    let key: string | undefined;
    const endKey = (): void => {
      if (key === undefined) throw this.error('A path has a dot with no key beside it. Put the key in quotes.', start);
      path.push(key);
      key = undefined;
    };
    for (let end = start; ; end = this.at, this.skipSpaces()) {
      if (this.next === '"') {
        key = (key ?? '') + this.text.slice(end, this.at) + this.quoted();
      } else if (this.atWord()) {
        this.skipWord();
        const word = this.text.slice(end, this.at);
        for (let from = 0, dot = 0; dot >= 0; from = dot + 1) {
          dot = word.indexOf('.', from);
          const piece = dot < 0 ? word.slice(from) : word.slice(from, dot);
          if (piece !== '') key = (key ?? '') + piece;
          if (dot >= 0) endKey();
        }
      } else {
        if (end === start) throw this.#unexpected(expected);
        this.at = end;
        if (isCurlyQuoted(this.text.slice(start, end))) throw this.error(CURLY_QUOTES, start);
        endKey();
        return path;
      }
    }
  }

  #value(depth: number): HoconSyntax {
    const first = this.#part(depth);
    if (first === undefined) throw this.#unexpected('a value');
    let parts: HoconSyntax[] | undefined;
    let end = first.end;
    while (!this.json) {
      this.skipSpaces();
      const part = this.#part(depth);
      if (part === undefined) break;
      (parts ??= [first]).push(part);
      end = part.end;
    }
    this.at = end;
    if (first.type === 'scalar' && isCurlyQuoted(this.text.slice(first.start, end))) {
      throw this.error(CURLY_QUOTES, first.start);
    }
    const last = parts?.at(-1) ?? first;
    this.#unquoted = last.type === 'scalar' && !last.quoted ? { start: first.start, end } : undefined;
    const isText = this.#unquoted && last.type === 'scalar' && (parts || typeof last.value === 'string');
    const mark = isText ? markInText(this.text, end) : undefined;
    if (mark !== undefined) this.warnings.add(this.source, mark, () => quotingAdvice(this.text, first.start, mark));
    return parts === undefined ? first : { type: 'concatenation', start: first.start, end, parts };
  }

  #part(depth: number): HoconSyntax | undefined {
    const { at: start, next } = this;
    if (next === '{') return this.#object(depth);
    if (next === '[') return this.#list(depth);
    if (next === '"') {
      const value = this.quoted();
      return { type: 'scalar', start, end: this.at, value, quoted: true };
    }
    if (next === '$' && !this.json && this.take('${')) {
      const optional = this.take('?');
      this.skipSpaces();
      const path = this.#path('a path');
      this.skipSpaces();
      if (!this.take('}')) throw this.error('Expected } to close the substitution.');
      return { type: 'substitution', start, end: this.at, path, optional };
    }
    if (!this.atWord()) return undefined;
    this.skipWord();
    const word = this.text.slice(start, this.at);
    if (this.json && !/^(?:true|false|null)$/.test(word) && !isJsonNumber(word)) {
      throw this.error('JSON has only true, false, null and plain numbers outside double quotes.', start);
    }
    return { type: 'scalar', start, end: this.at, value: meaningOf(word), quoted: false };
  }

  #unexpected(expected: string): ConfigError {
    const { next } = this;
    if (next === '') return this.error(`Expected ${expected}, but the file ends.`);
    if (next === '\\' || /^:\\[^]/.test(this.text.slice(this.at, this.at + 3))) {
      return this.error('A backslash needs quotes. Write a Windows path as "C:/games" or "C:\\\\games".');
    }
    if (this.json && next === "'") return this.error('JSON has only double quotes.');
    if (this.json || !'$:=+`^?!@*&'.includes(next)) return this.error(`Expected ${expected} here.`);
    const hint = next === '=' ? ' Or is a value, a comma or a line break missing before it?' : '';
    return this.error(`The character ${next} is reserved: put the text that holds it in double quotes.${hint}`);
  }
}

function meaningOf(word: string): Scalar {
  if (word.charCodeAt(0) <= 57) return NUMERAL.test(word) ? (numberFrom(word) ?? word) : word;
  if (word === 'true' || word === 'false') return word === 'true';
  return word === 'null' ? null : word;
}
