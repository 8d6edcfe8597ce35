import { inspect } from 'node:util';
import { show } from '../core/checks.js';

/** Where a value is in a view: a DataQuery, or a string that is split on dots. */
export type DataPathLike = DataQuery | string;

/** An immutable path into a DataView. Its parts may hold any text, dots included. */
export class DataQuery {
  readonly parts: readonly string[];

  private constructor(parts: string[]) {
    this.parts = Object.freeze(parts);
  }

  /** A query with exactly these parts. None is split. */
  static of(...parts: string[]): DataQuery {
    for (const part of parts) {
      if (typeof part !== 'string') throw new TypeError(`DataQuery.of() takes strings, but got ${show(part)}.`);
    }
    return new DataQuery(parts);
  }

  /** Splits `text` into parts. Empty parts are kept, except at the end. */
  static parse(text: string, separator = '.'): DataQuery {
    if (typeof text !== 'string' || typeof separator !== 'string' || separator === '') {
      throw new TypeError(`DataQuery.parse() takes text and a separator, but got ${show(text)}, ${show(separator)}.`);
    }
    return new DataQuery(split(text, separator));
  }

  /** This query followed by `path`. It is not called `then`, which would make `await` take a query for a promise. */
  append(path: DataPathLike): DataQuery {
    return new DataQuery([...this.parts, ...partsOf(path)]);
  }

  /** This query without its last part. */
  pop(): DataQuery {
    return new DataQuery(this.parts.slice(0, -1));
  }

  /** This query without its first part. */
  popFirst(): DataQuery {
    return new DataQuery(this.parts.slice(1));
  }

  /** The last part alone. */
  last(): DataQuery {
    return new DataQuery(this.parts.slice(-1));
  }

  equals(other: unknown): boolean {
    if (!(other instanceof DataQuery) || other.parts.length !== this.parts.length) return false;
    return this.parts.every((part, index) => part === other.parts[index]);
  }

  /** The parts, joined. Different queries can print alike, so compare with `equals`. */
  toString(separator = '.'): string {
    return this.parts.join(separator);
  }

  /** @internal */
  [inspect.custom](): string {
    return `DataQuery(${this.parts.map((part) => inspect(part)).join(', ')})`;
  }
}

export function partsOf(path: DataPathLike): readonly string[] {
  if (typeof path === 'string') return path !== '' && !path.includes('.') ? [path] : split(path, '.');
  if (path instanceof DataQuery) return path.parts;
  throw new TypeError(`A path must be a string or a DataQuery, but got ${show(path)}.`);
}

/** Whether one path is the other or leads into it, so that a value at one would overwrite a value at the other. */
export function overlap(a: readonly string[], b: readonly string[]): boolean {
  return a.every((part, index) => (b[index] ?? part) === part);
}

function split(text: string, separator: string): string[] {
  const parts = text.split(separator);
  while (parts.at(-1) === '') parts.pop();
  return parts;
}
