import { inspect } from 'node:util';
import { show } from '../core/checks.js';
import { InvalidDataError, messageOf } from '../core/errors.js';
import { didYouMean } from '../core/nearest.js';
import { printable } from '../core/printable.js';
import { ansiCodeOf, CHAT_COLORS, isChatColor, type TextColor } from './colors.js';

const DEEPEST = 64;
const MOST_PARTS = 100_000;
const DECORATIONS = ['bold', 'italic', 'underlined', 'strikethrough', 'obfuscated'] as const;
const ANSI_DECORATIONS = { bold: 1, italic: 3, underlined: 4, strikethrough: 9, obfuscated: 8 };

/** How a Text looks. What is left out is inherited from the parent. */
export interface TextStyle {
  readonly color?: TextColor;
  readonly bold?: boolean;
  readonly italic?: boolean;
  readonly underlined?: boolean;
  readonly strikethrough?: boolean;
  readonly obfuscated?: boolean;
}

/** A Text as a Minecraft chat component. */
export interface TextJson extends TextStyle {
  text: string;
  extra?: TextJson[];
}

/** Whatever can be sent as a message. A string is plain text, never markup. */
export type TextLike = Text | string | number | bigint;

/** An immutable message with colours and styles. `String(text)` is its plain form. */
export class Text {
  static readonly empty: Text = new this('', {}, []);
  readonly #depth: number = 1;
  readonly #parts: number = 1;

  private constructor(
    /** Its own characters, which come before those of its children. */
    readonly content: string,
    readonly style: TextStyle,
    readonly children: readonly Text[],
  ) {
    for (const child of children) {
      this.#depth = Math.max(this.#depth, child.#depth + 1);
      this.#parts += child.#parts;
    }
    if (this.#depth > DEEPEST) throw new RangeError(`A Text can be nested at most ${DEEPEST} deep.`);
    if (this.#parts > MOST_PARTS) throw new RangeError(`A Text can have at most ${MOST_PARTS} parts.`);
    Object.freeze(style);
    Object.freeze(children);
    Object.freeze(this);
  }

  /** The parts one after another, each in its own style. */
  static of(...parts: TextLike[]): Text {
    return parts.length === 1 ? Text.#from(parts[0]) : Text.join(parts, '');
  }

  /** The parts with `separator` between them. */
  static join(parts: Iterable<TextLike>, separator: TextLike = ', '): Text {
    const between = separator === '' ? [] : [Text.#from(separator)];
    const children = [...parts].flatMap((part, index) => [...(index === 0 ? [] : between), Text.#from(part)]);
    return new Text('', {}, children);
  }

  /** Reads a chat component: a string, an array or an object. Fields other than text, style and `extra` are ignored. */
  static fromJSON(json: unknown): Text {
    try {
      return Text.#read(json, 'the component', 1);
    } catch (error) {
      throw error instanceof RangeError ? new InvalidDataError(error.message) : error;
    }
  }

  color(color: TextColor): Text {
    return this.#styled({ color: checkColor(color) });
  }

  bold(on = true): Text {
    return this.#styled({ bold: on });
  }

  italic(on = true): Text {
    return this.#styled({ italic: on });
  }

  underlined(on = true): Text {
    return this.#styled({ underlined: on });
  }

  strikethrough(on = true): Text {
    return this.#styled({ strikethrough: on });
  }

  obfuscated(on = true): Text {
    return this.#styled({ obfuscated: on });
  }

  /** A copy with more children, which inherit its style. */
  append(...parts: TextLike[]): Text {
    return new Text(this.content, this.style, [...this.children, ...parts.map((part) => Text.#from(part))]);
  }

  toString(): string {
    return this.children.length === 0 ? this.content : this.content + this.children.join('');
  }

  toJSON(): TextJson {
    const json: TextJson = { text: this.content, ...this.style };
    if (this.children.length > 0) json.extra = this.children.map((child) => child.toJSON());
    return json;
  }

  /** For a terminal. Control characters in the content, other than line breaks, are shown as escapes. */
  toAnsi({ colors = true }: { colors?: boolean } = {}): string {
    return colors ? this.#ansi({}) : printable(this.toString(), { keepLineBreaks: true });
  }

  /** @internal */
  [inspect.custom](): string {
    return `Text(${inspect(this.toString())})`;
  }

  #styled(style: TextStyle): Text {
    return new Text(this.content, { ...this.style, ...style }, this.children);
  }

  #ansi(inherited: TextStyle): string {
    const style = { ...inherited, ...this.style };
    const codes = DECORATIONS.filter((name) => style[name]).map((name) => String(ANSI_DECORATIONS[name]));
    if (style.color !== undefined) codes.push(ansiCodeOf(style.color));
    const content = printable(this.content, { keepLineBreaks: true });
    const own = content === '' || codes.length === 0 ? content : `\u001b[${codes.join(';')}m${content}\u001b[0m`;
    return own + this.children.map((child) => child.#ansi(style)).join('');
  }

  static #from(part: unknown): Text {
    if (part instanceof Text) return part;
    if (typeof part === 'string' || typeof part === 'number' || typeof part === 'bigint') {
      return new Text(String(part), {}, []);
    }
    throw new TypeError(`A message must be a string, a number or a Text, but got ${show(part)}.`);
  }

  static #read(json: unknown, path: string, depth: number): Text {
    const refusal = (rule: string) => new InvalidDataError(`Text.fromJSON() cannot read ${path}: ${rule}`);
    if (depth > DEEPEST) throw new InvalidDataError(`Text.fromJSON() reads components at most ${DEEPEST} deep.`);
    if (typeof json === 'string' || typeof json === 'number' || typeof json === 'boolean') return Text.of(String(json));
    if (typeof json !== 'object' || json === null) throw refusal(`expected a component, but got ${show(json)}.`);
    const readAll = (items: unknown[], at: string) =>
      items.map((item, index) => Text.#read(item, `${at}[${index}]`, depth + 1));
    if (Array.isArray(json)) {
      const [first = Text.empty, ...rest] = readAll(json, path);
      return new Text(first.content, first.style, [...first.children, ...rest]);
    }
    const { text, extra = [], color, ...fields } = json as Record<string, unknown>;
    if (typeof text !== 'string') throw refusal(`"text" must be a string, but got ${show(text)}.`);
    if (!Array.isArray(extra)) throw refusal(`"extra" must be an array, but got ${show(extra)}.`);
    const style: { -readonly [K in keyof TextStyle]: TextStyle[K] } = {};
    try {
      if (color !== undefined) style.color = checkColor(color);
    } catch (error) {
      throw refusal(messageOf(error));
    }
    for (const name of DECORATIONS) {
      const on = fields[name];
      if (typeof on === 'boolean') style[name] = on;
      else if (on !== undefined) throw refusal(`"${name}" must be true or false, but got ${show(on)}.`);
    }
    return new Text(text, style, readAll(extra, `${path}.extra`));
  }
}

function checkColor(color: unknown): TextColor {
  if (typeof color === 'string' && (isChatColor(color) || /^#[\da-f]{6}$/i.test(color))) return color as TextColor;
  const hint = typeof color === 'string' ? didYouMean(color, Object.keys(CHAT_COLORS)) : '';
  throw new TypeError(`A colour is a chat colour such as 'gold', or '#rrggbb', but got ${show(color)}.${hint}`);
}
