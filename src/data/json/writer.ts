import { InvalidDataError } from '../../core/errors.js';
import { printable } from '../../core/text/printable.js';
import { MAX_BYTES, TOO_LARGE } from '../limits.js';
import { toJsonValue } from '../read-value.js';
import { EmptyList, Fields, Sized, typeOf, type Stored } from '../stored.js';

export const FORMAT_KEY = '$tickwright';
export const FORMAT_VERSION = 1;
export const ROOT_NAME_KEY = '$rootName';

/** JSON that reads back as the same container: plain where that loses nothing, and the typed form otherwise. */
export function writeJson(root: Fields, rootName: string): string {
  if (rootName === '' && root.get(FORMAT_KEY) === undefined && isPlain(root)) return writePlainJson(root);
  const header = [`"${FORMAT_KEY}": ${FORMAT_VERSION}`];
  if (rootName !== '') header.push(`"${ROOT_NAME_KEY}": ${quote(rootName)}`);
  return new JsonWriter(true).view(root, '\n', header);
}

/** JSON for people and other tools, without type tags. */
export function writePlainJson(value: Stored): string {
  return new JsonWriter(false).value(value, '\n');
}

function isPlain(value: Stored): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  if (value instanceof Sized) return value.type === 'double';
  if (value instanceof Fields) return value.allValues().every(isPlain);
  return Array.isArray(value) ? value.every(isPlain) : typeof value === 'string' || typeof value === 'boolean';
}

function quote(text: string): string {
  return printable(JSON.stringify(text));
}

function numeral(value: number): string {
  if (!Number.isFinite(value)) return `"${value}"`;
  if (Object.is(value, -0)) return '-0.0';
  // Bare digits past 2^53 would be read as a long.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

function plainScalar(value: Stored): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'number') return numeral(value);
  if (value instanceof Sized) return value.type === 'double' ? `${value.value}.0` : numeral(value.value);
  return JSON.stringify(toJsonValue(value));
}

function taggedScalar(value: Stored): string {
  if (value instanceof EmptyList) return `{ "$emptyList": "${value.elementType}" }`;
  const isBare = typeof value === 'number' ? Number.isFinite(value) && !Object.is(value, -0) : isPlain(value);
  if (isBare && !(value instanceof Sized)) return plainScalar(value);
  // As text, -0 survives a tool that parses the file and prints it again.
  const number = value instanceof Sized ? value.value : value;
  return `{ "$${typeOf(value)}": ${Object.is(number, -0) ? '"-0"' : plainScalar(number)} }`;
}

class JsonWriter {
  #length = 0;

  constructor(private readonly isTyped: boolean) {}

  /** `newLine` is a line break and the indentation of the value. */
  value(value: Stored, newLine: string): string {
    if (value instanceof Fields) return this.view(value, newLine, []);
    if (Array.isArray(value)) {
      const items = value.map((item) => this.value(item, `${newLine}  `));
      const isFlat = value.every(
        (item) => typeof item !== 'string' && !Array.isArray(item) && !(item instanceof Fields),
      );
      return isFlat ? `[${items.join(', ')}]` : this.#block('[', items, ']', newLine);
    }
    if (!ArrayBuffer.isView(value)) return this.#counted(this.isTyped ? taggedScalar(value) : plainScalar(value));
    const items = `[${Array.from<Stored, string>(value, (item) => this.#counted(plainScalar(item))).join(', ')}]`;
    return this.isTyped ? `{ "$${typeOf(value)}": ${items} }` : items;
  }

  view(fields: Fields, newLine: string, lines: string[]): string {
    for (const [key, value] of fields.entries()) {
      const name = this.#counted(quote(this.isTyped && key.startsWith('$') ? `$${key}` : key));
      lines.push(`${name}: ${this.value(value, `${newLine}  `)}`);
    }
    return lines.length === 0 ? '{}' : this.#block('{', lines, '}', newLine);
  }

  #block(open: string, lines: string[], close: string, newLine: string): string {
    this.#grow((lines.length + 1) * (newLine.length + 3));
    return `${open}${newLine}  ${lines.join(`,${newLine}  `)}${newLine}${close}`;
  }

  #counted(text: string): string {
    this.#grow(text.length + 2);
    return text;
  }

  #grow(length: number): void {
    if ((this.#length += length) > MAX_BYTES)
      throw new InvalidDataError(`Cannot write the data as JSON: ${TOO_LARGE}.`);
  }
}
