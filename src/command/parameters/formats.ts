import { isIP } from 'node:net';
import { CHAT_COLORS, isChatColor } from '../../game/text/colors.js';
import { phrase } from '../../game/messages/phrase.js';
import type { Text } from '../../game/text/text.js';
import { expected } from '../wording.js';
import { readText } from './basic.js';
import type { Leaf } from './syntax.js';

const URL_SCHEMES = ['http:', 'https:', 'ftp:', 'ws:', 'wss:', 'mailto:'];
const UUID_GROUPS = /^([\da-f]{1,8})-([\da-f]{1,4})-([\da-f]{1,4})-([\da-f]{1,4})-([\da-f]{1,12})$/i;

/** A colour's channels, from 0 to 255. `hex` suits `text.color()`. */
export interface Color {
  readonly red: number;
  readonly green: number;
  readonly blue: number;
  readonly hex: `#${string}`;
}

/** A parameter that is one word or quoted string, which `convert` turns into a value or into undefined. */
export function converted<T>(expects: Text, convert: (text: string) => T | undefined, examples?: string[]): Leaf<T> {
  return {
    parse(reader) {
      const value = convert(readText(reader));
      if (value === undefined) throw reader.error(expected(expects));
      return value;
    },
    expects,
    complete: examples && (() => examples),
    quotes: true,
  };
}

/** Short groups are padded with zeros. */
export function toUuid(text: string): string | undefined {
  const groups = UUID_GROUPS.exec(text)?.slice(1);
  return groups?.map((group, index) => group.toLowerCase().padStart([8, 4, 4, 4, 12][index]!, '0')).join('-');
}

export const uuid = converted(phrase('value.uuid'), toUuid);

export const ip = converted(phrase('value.ip'), (text) => (isIP(text) === 0 ? undefined : text));

export const url = converted(phrase('value.url'), (text) => {
  const parsed = URL.canParse(text) ? new URL(text) : undefined;
  return parsed && URL_SCHEMES.includes(parsed.protocol) ? parsed : undefined;
});

export const color = converted<Color>(
  phrase('value.color'),
  (text) => {
    const rgb = toRgb(text.toLowerCase());
    if (rgb === undefined) return undefined;
    return { red: rgb >> 16, green: (rgb >> 8) & 255, blue: rgb & 255, hex: `#${rgb.toString(16).padStart(6, '0')}` };
  },
  Object.keys(CHAT_COLORS),
);

export function resourceKey(defaultNamespace: string | null): Leaf<string> {
  return converted(phrase('value.key'), (text) => {
    const [, namespace = defaultNamespace, value] = /^(?:([a-z\d_.-]+):)?([a-z\d_./-]+)$/.exec(text) ?? [];
    return value === undefined || namespace === null ? undefined : `${namespace}:${value}`;
  });
}

function toRgb(text: string): number | undefined {
  if (isChatColor(text)) return CHAT_COLORS[text].rgb;
  if (/^#?[\da-f]{6}$/.test(text)) return Number.parseInt(text.slice(-6), 16);
  const channels = /^(\d{1,3}), ?(\d{1,3}), ?(\d{1,3})$/.exec(text)?.slice(1).map(Number);
  return channels?.every((channel) => channel <= 255) ? channels.reduce((rgb, next) => rgb * 256 + next) : undefined;
}
