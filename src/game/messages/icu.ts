// Imported only once there is a message file, so that other servers start without intl-messageformat.
import { IntlMessageFormat, type Formatters } from 'intl-messageformat';
import { show } from '../../core/checks.js';
import { messageOf } from '../../core/errors.js';
import { CHAT_COLORS, type ChatColor } from '../text/colors.js';
import { DECORATIONS, Text, type TextLike } from '../text/text.js';
import type { Wording } from './catalog.js';
import type { MessageArgument, MessageArguments } from './message.js';

type Elements = ReturnType<IntlMessageFormat['getAst']>;

/** The library looks tags and arguments up together, so a style goes by a name that no argument can have. */
const styleName = (name: string): string => `<${name}>`;

/** The tags that every message may use. */
const STYLES: Record<string, unknown> = Object.create(null);
for (const name of Object.keys(CHAT_COLORS)) STYLES[styleName(name)] = tag((text) => text.color(name as ChatColor));
for (const name of DECORATIONS) STYLES[styleName(name)] = tag((text) => text[name]());

/** The library's own would be made anew for each message, and making one costs more than a hundred uses. */
const FORMATTERS: Formatters = {
  getNumberFormat: remembered(
    (locales, options) => new Intl.NumberFormat(locales, options as Intl.NumberFormatOptions),
  ),
  getDateTimeFormat: remembered((locales, options) => new Intl.DateTimeFormat(locales, options)),
  getPluralRules: remembered((locales, options) => new Intl.PluralRules(locales, options)),
};

/** Reads a message in ICU's syntax, or throws an error that says what is wrong with it. */
export function compileWording(source: string, locale: string, place: string): Wording {
  let format: IntlMessageFormat;
  try {
    format = new IntlMessageFormat(source, locale, undefined, { formatters: FORMATTERS });
  } catch (error) {
    throw new SyntaxError(syntaxFault(error));
  }
  renameStyles(format.getAst());
  return { place, fill: (args) => fill(format, args) };
}

function renameStyles(elements: Elements): void {
  for (const element of elements) {
    if ('options' in element) for (const { value } of Object.values(element.options)) renameStyles(value);
    if (!('children' in element)) continue;
    if (styleName(element.value) in STYLES) element.value = styleName(element.value);
    renameStyles(element.children);
  }
}

function fill(format: IntlMessageFormat, args: MessageArguments): TextLike[] {
  const values = Object.create(STYLES) as Record<string, never>;
  for (const [name, value] of Object.entries(args)) {
    const isStyle = typeof value === 'function' && styleName(name) in STYLES;
    if (value !== undefined) values[isStyle ? styleName(name) : name] = valueOf(value) as never;
  }
  try {
    return format.formatToParts<unknown>(values).map(({ value }) => partOf(value));
  } catch (error) {
    const [, missing] = /context variable "(.*?)" was not provided/.exec(messageOf(error)) ?? [];
    if (missing === undefined) throw error;
    throw new TypeError(`It needs the argument ${show(missing)}, and was given ${show(Object.keys(args))}.`);
  }
}

function valueOf(argument: MessageArgument): unknown {
  if (typeof argument === 'function') return tag(argument);
  // The library would show `false` as nothing.
  return typeof argument === 'boolean' ? String(argument) : argument;
}

function tag(style: (content: Text) => TextLike): (parts: unknown[]) => Text {
  return (parts) => Text.of(style(Text.of(...parts.map(partOf))));
}

function partOf(value: unknown): TextLike {
  if (value instanceof Date) return value.toISOString();
  return typeof value === 'string' ? value : Text.of(value as TextLike);
}

function syntaxFault(error: unknown): string {
  const { location } = error as { location?: { start: { offset: number } } };
  const kind = messageOf(error).toLowerCase().replaceAll('_', ' ');
  const where = location === undefined ? '' : ` at character ${location.start.offset + 1}`;
  const quoting = kind.includes('tag') ? "'<name>'" : "'{'";
  return `This message cannot be read: ${kind}${where}. To show such a sign itself, put it in apostrophes: ${quoting}.`;
}

function remembered<Args extends unknown[], Made>(make: (...args: Args) => Made): (...args: Args) => Made {
  const made = new Map<string, Made>();
  return (...args) => {
    const key = JSON.stringify(args);
    if (!made.has(key)) made.set(key, make(...args));
    return made.get(key)!;
  };
}
