import { inspect } from 'node:util';
import { show } from '../../core/checks.js';
import { InvalidDataError, messageOf } from '../../core/errors.js';
import { printable } from '../../core/text/printable.js';
import { clickFromJson, clickOf, clickToJson, type ClickAction, type TextClick, type TextClickJson } from './click.js';
import { ansiCodeOf, checkColor, type TextColor } from './colors.js';
import type { Readership, TranslatableMessage } from '../messages/message.js';

const DEEPEST = 64;
const MOST_PARTS = 100_000;
export const DECORATIONS = ['bold', 'italic', 'underlined', 'strikethrough', 'obfuscated'] as const;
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
  clickEvent?: TextClickJson;
  hoverEvent?: { action: 'show_text'; contents: TextJson };
  extra?: TextJson[];
}

/** What a Text has beside its characters and its look. */
interface TextTraits {
  readonly onClick?: TextClick | undefined;
  readonly onHover?: Text | undefined;
  /** Set if the content and the children are one wording of this message. */
  readonly message?: TranslatableMessage | undefined;
}

const NO_STYLE: TextStyle = Object.freeze({});
const NO_CHILDREN: readonly Text[] = Object.freeze([]);

/** Whatever can be sent as a message. A string is plain text, never markup. */
export type TextLike = Text | string | number | bigint;

/** An immutable message with colours, styles and things to click. `String(text)` is its plain form. */
export class Text {
  static readonly empty: Text = new this('', NO_STYLE, NO_CHILDREN);
  /** What a click on it does. Children that have none of their own inherit it. */
  readonly onClick: TextClick | undefined;
  /** What is shown while the pointer is over it. It is inherited in the same way. */
  readonly onHover: Text | undefined;
  readonly #message: TranslatableMessage | undefined;
  readonly #isTranslatable: boolean;
  readonly #depth: number = 1;
  readonly #parts: number = 1;

  private constructor(
    /** Its own characters, which come before those of its children. */
    readonly content: string,
    readonly style: TextStyle,
    readonly children: readonly Text[],
    traits?: TextTraits,
  ) {
    this.onClick = traits?.onClick;
    this.onHover = traits?.onHover;
    this.#message = traits?.message;
    this.#isTranslatable = this.#message !== undefined;
    for (const inner of this.onHover === undefined ? children : [...children, this.onHover]) {
      this.#depth = Math.max(this.#depth, inner.#depth + 1);
      this.#parts += inner.#parts;
      this.#isTranslatable ||= inner.#isTranslatable;
    }
    if (this.#depth > DEEPEST) throw new RangeError(`A Text can be nested at most ${DEEPEST} deep.`);
    if (this.#parts > MOST_PARTS) throw new RangeError(`A Text can have at most ${MOST_PARTS} parts.`);
    if (style !== NO_STYLE) Object.freeze(style);
    if (children !== NO_CHILDREN) Object.freeze(children);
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
    return new Text('', NO_STYLE, children);
  }

  /** Reads a chat component: a string, an array or an object. What a Text cannot hold, such as a font, is left out. */
  static fromJSON(json: unknown): Text {
    try {
      return Text.#read(json, 'the component', 1);
    } catch (error) {
      throw error instanceof RangeError ? new InvalidDataError(error.message) : error;
    }
  }

  /** @internal A Text that each recipient gets in their own language. */
  static ofMessage(message: TranslatableMessage): Text {
    return Text.#worded(message.parts(undefined), NO_STYLE, { message });
  }

  /** @internal */
  get message(): TranslatableMessage | undefined {
    return this.#message;
  }

  /** @internal */
  get isTranslatable(): boolean {
    return this.#isTranslatable;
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

  /** A click runs a command, puts text into the player's input, opens an http(s) URL, or copies text. */
  click(action: ClickAction, value: string): Text {
    return new Text(this.content, this.style, this.children, { ...this.#traits, onClick: clickOf(action, value) });
  }

  /** Shows the parts while the pointer is over it. */
  hover(...parts: TextLike[]): Text {
    return new Text(this.content, this.style, this.children, { ...this.#traits, onHover: Text.of(...parts) });
  }

  /** A copy with more children, which inherit its style. */
  append(...parts: TextLike[]): Text {
    const { message, ...traits } = this.#traits;
    const added = parts.map((part) => Text.#from(part));
    if (message === undefined) return new Text(this.content, this.style, [...this.children, ...added], traits);
    // A translation replaces the message's own children, so the added ones go beside it.
    const wording = new Text(this.content, NO_STYLE, this.children, { message });
    return new Text('', this.style, [wording, ...added], traits);
  }

  /** @internal The result still knows its messages, so it can be translated again. */
  translate(audience: Readership): Text {
    if (!this.#isTranslatable) return this;
    const traits = { ...this.#traits, onHover: this.onHover?.translate(audience) };
    const translated = (part: TextLike): Text => Text.#from(part).translate(audience);
    if (this.#message === undefined) return new Text(this.content, this.style, this.children.map(translated), traits);
    return Text.#worded(this.#message.parts(audience).map(translated), this.style, traits);
  }

  toString(): string {
    return this.children.length === 0 ? this.content : this.content + this.children.join('');
  }

  toJSON(): TextJson {
    const json: TextJson = { text: this.content, ...this.style };
    if (this.onClick !== undefined) json.clickEvent = clickToJson(this.onClick);
    if (this.onHover !== undefined) json.hoverEvent = { action: 'show_text', contents: this.onHover.toJSON() };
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

  get #traits(): TextTraits {
    return { onClick: this.onClick, onHover: this.onHover, message: this.#message };
  }

  get #isBare(): boolean {
    return this.style === NO_STYLE && this.children.length === 0 && !this.onClick && !this.onHover;
  }

  #styled(style: TextStyle): Text {
    return new Text(this.content, { ...this.style, ...style }, this.children, this.#traits);
  }

  #ansi(inherited: TextStyle): string {
    const style = { ...inherited, ...this.style };
    const codes = DECORATIONS.filter((name) => style[name]).map((name) => String(ANSI_DECORATIONS[name]));
    if (style.color !== undefined) codes.push(ansiCodeOf(style.color));
    const content = printable(this.content, { keepLineBreaks: true });
    const own = content === '' || codes.length === 0 ? content : `\u001b[${codes.join(';')}m${content}\u001b[0m`;
    return own + this.children.map((child) => child.#ansi(style)).join('');
  }

  /** Most messages have no styles inside, and become a single part. */
  static #worded(parts: readonly TextLike[], style: TextStyle, traits: TextTraits): Text {
    let content = '';
    for (const part of parts) {
      if (typeof part !== 'object') content += part;
      else if (part.#isBare) content += part.content;
      else return new Text('', style, parts.map(Text.#from), traits);
    }
    return new Text(content, style, NO_CHILDREN, traits);
  }

  static #from(this: void, part: unknown): Text {
    if (part instanceof Text) return part;
    if (typeof part === 'string' || typeof part === 'number' || typeof part === 'bigint') {
      return new Text(String(part), NO_STYLE, NO_CHILDREN);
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
      return new Text(first.content, first.style, [...first.children, ...rest], first.#traits);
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
    // Minecraft 1.21.5 renamed both fields.
    const onClick = clickFromJson(fields['clickEvent'] ?? fields['click_event']);
    const onHover = Text.#readHover(fields['hoverEvent'] ?? fields['hover_event'], path, depth);
    return new Text(text, style, readAll(extra, `${path}.extra`), { onClick, onHover });
  }

  /** A hover that shows an item, an entity or anything else that a Text cannot hold is left out. */
  static #readHover(json: unknown, path: string, depth: number): Text | undefined {
    const { action, contents, value } = Object(json) as Record<string, unknown>;
    try {
      return action === 'show_text' ? Text.#read(contents ?? value, path, depth + 1) : undefined;
    } catch {
      return undefined;
    }
  }
}
