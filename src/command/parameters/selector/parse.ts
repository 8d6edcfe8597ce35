import type { Entity } from '../../../game/worlds/entity.js';
import { phrase } from '../../../game/messages/phrase.js';
import { GAME_MODES, Player } from '../../../game/players/player.js';
import type { TextLike } from '../../../game/text/text.js';
import type { ArgumentReader } from '../../reader.js';
import { expected, listed } from '../../wording.js';
import { readText } from '../basic.js';
import { notAmong } from '../lazy-mistake.js';

export const SELECTOR_PERMISSION = 'tickwright.selector';
export const SORTS = ['nearest', 'furthest', 'random', 'arbitrary'] as const;
export const KINDS = ['a', 'p', 'r', 'e', 's', 'n'] as const;
const MOST_OPTIONS = 64;
const BARE_VALUE = /[^\s,\]=]*/y;

export interface Range {
  readonly min: number;
  readonly max: number;
}

/** What a selector asks for, before it meets any entity. */
export interface Selector {
  readonly kind: (typeof KINDS)[number];
  playersOnly: boolean;
  limit: number;
  sort: (typeof SORTS)[number];
  distance?: Range;
  /** x, y and z, which move the origin, and dx, dy and dz, which make a box. */
  readonly numbers: Partial<Record<string, number>>;
  readonly tests: ((entity: Entity) => boolean)[];
}

interface OptionValue {
  readonly text: string;
  readonly isNegated: boolean;
  refuse(rule: TextLike): Error;
}

interface SelectorOption {
  /** 'once'; 'oneOrNegatives', for one positive value or many with `!`; or 'freely'. */
  readonly repeats: 'once' | 'oneOrNegatives' | 'freely';
  /** The selectors that refuse it. */
  readonly notOn?: string;
  apply(selector: Selector, value: OptionValue): void;
}

const number = (name: string): SelectorOption => ({
  repeats: 'once',
  apply: (selector, value) => void (selector.numbers[name] = toNumber(value.text, value)),
});

const matching = (selector: Selector, { isNegated }: OptionValue, test: (entity: Entity) => boolean): void =>
  void selector.tests.push((entity) => test(entity) !== isNegated);

export const OPTIONS: Readonly<Record<string, SelectorOption>> = {
  ...Object.fromEntries(['x', 'y', 'z', 'dx', 'dy', 'dz'].map((name) => [name, number(name)])),
  limit: {
    repeats: 'once',
    notOn: 's',
    apply(selector, value) {
      selector.limit = toNumber(value.text, value);
      if (!Number.isInteger(selector.limit) || selector.limit < 1)
        throw value.refuse(expected(phrase('value.selector-limit')));
    },
  },
  sort: { repeats: 'once', notOn: 's', apply: (selector, value) => void (selector.sort = toChoice(value, SORTS)) },
  distance: { repeats: 'once', apply: (selector, value) => void (selector.distance = toRange(value)) },
  level: {
    repeats: 'once',
    apply(selector, value) {
      const { min, max } = toRange(value);
      selector.playersOnly = true;
      selector.tests.push((entity) => entity instanceof Player && entity.level >= min && entity.level <= max);
    },
  },
  gamemode: {
    repeats: 'oneOrNegatives',
    apply(selector, value) {
      const mode = toChoice(value, GAME_MODES);
      selector.playersOnly = true;
      matching(selector, value, (entity) => entity instanceof Player && entity.gameMode === mode);
    },
  },
  name: {
    repeats: 'oneOrNegatives',
    apply(selector, value) {
      const name = value.text.toLowerCase();
      matching(
        selector,
        value,
        (entity) => entity.name.length === value.text.length && entity.name.toLowerCase() === name,
      );
    },
  },
  type: {
    repeats: 'oneOrNegatives',
    notOn: 'apr',
    apply(selector, value) {
      if (value.text === '') throw value.refuse(expected(phrase('value.entity-type')));
      const type = value.text.toLowerCase().replace(/^minecraft:/, '');
      const fullType = `minecraft:${type}`;
      if (type === 'player' && !value.isNegated) selector.playersOnly = true;
      matching(selector, value, (entity) => entity.type === type || entity.type === fullType);
    },
  },
  tag: {
    repeats: 'freely',
    apply: (selector, value) =>
      matching(selector, value, (entity) => (value.text === '' ? entity.tags.length === 0 : entity.hasTag(value.text))),
  },
};

/** Reads from the `@` to the end of the selector. */
export function parseSelector(reader: ArgumentReader): Selector {
  const kind = KINDS.find((letter) => letter === reader.input.charAt(reader.cursor + 1).toLowerCase());
  if (kind === undefined) throw reader.error(expected(phrase('value.selector-kind')));
  reader.cursor += 2;
  const selector: Selector = {
    kind,
    playersOnly: 'apr'.includes(kind),
    limit: 'ae'.includes(kind) ? Infinity : 1,
    sort: kind === 'r' ? 'random' : 'pn'.includes(kind) ? 'nearest' : 'arbitrary',
    numbers: {},
    tests: [],
  };
  if (!reader.accept('[')) return selector;
  const seen = new Map<string, boolean>();
  for (let count = 0; !accept(reader, ']'); count++) {
    if (count === MOST_OPTIONS)
      throw reader.error(phrase('selector.too-many-options', { limit: MOST_OPTIONS }), reader.cursor);
    if (!reader.canRead) throw reader.error(expected(phrase('value.closing', { sign: ']' })), reader.cursor);
    readOption(reader, selector, seen);
    if (!accept(reader, ',') && reader.peek() !== ']')
      throw reader.error(expected(phrase('value.selector-comma')), reader.cursor);
  }
  return selector;
}

/** `seen` holds, for each option so far, whether it was negated. */
function readOption(reader: ArgumentReader, selector: Selector, seen: Map<string, boolean>): void {
  const start = reader.cursor;
  const name = readValue(reader).toLowerCase();
  const option = Object.hasOwn(OPTIONS, name) ? OPTIONS[name]! : undefined;
  if (option === undefined) throw notAmong(name, () => Object.keys(OPTIONS).reverse(), start);
  if (option.notOn?.includes(selector.kind))
    throw reader.error(phrase('selector.wrong-option', { selector: `@${selector.kind}`, option: name }), start);
  if (!accept(reader, '=')) throw reader.error(phrase('selector.equals', { option: name }), reader.cursor);

  const valueStart = reader.skipSpaces();
  const isNegated = option.repeats !== 'once' && reader.accept('!');
  const wasNegated = seen.get(name);
  if (wasNegated !== undefined && option.repeats !== 'freely' && !(wasNegated && isNegated)) {
    const key = option.repeats === 'once' ? 'selector.once' : 'selector.once-or-negated';
    throw reader.error(phrase(key, { option: name }), start);
  }
  seen.set(name, isNegated);
  option.apply(selector, { text: readValue(reader), isNegated, refuse: (rule) => reader.error(rule, valueStart) });
}

function accept(reader: ArgumentReader, text: string): boolean {
  reader.skipSpaces();
  return reader.accept(text);
}

function readValue(reader: ArgumentReader): string {
  BARE_VALUE.lastIndex = reader.skipSpaces();
  if (reader.peek() === '"' || reader.peek() === "'") return readText(reader);
  const [text] = BARE_VALUE.exec(reader.input)!;
  reader.cursor += text.length;
  return text;
}

function toNumber(text: string, value: OptionValue): number {
  const amount = /^[\d.e+-]+$/i.test(text) ? Number(text) : NaN;
  if (Math.abs(amount) <= 1e15) return amount;
  throw value.refuse(expected(phrase('value.number')));
}

function toChoice<const Choice extends string>(value: OptionValue, choices: readonly Choice[]): Choice {
  const choice = choices.find((name) => name === value.text.toLowerCase());
  if (choice !== undefined) return choice;
  throw value.refuse(expected(listed(choices)));
}

function toRange(value: OptionValue): Range {
  const [low = '', high = low, ...more] = value.text.split('..');
  if (more.length > 0 || low + high === '') throw value.refuse(expected(phrase('value.selector-range')));
  const range = { min: low === '' ? 0 : toNumber(low, value), max: high === '' ? Infinity : toNumber(high, value) };
  if (range.min < 0 || range.max < 0) throw value.refuse(expected(phrase('value.selector-not-negative')));
  if (range.min > range.max) throw value.refuse(expected(phrase('value.selector-smaller-first')));
  return range;
}
