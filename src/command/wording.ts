// The pieces that the messages of commands are made of. Each reads as English, and reaches a player translated.
import { nearest } from '../core/text/nearest.js';
import { printable } from '../core/text/printable.js';
import { argumentsOf, phrase } from '../game/messages/phrase.js';
import { Text, type TextLike } from '../game/text/text.js';

const LONGEST_QUOTED = 48;
const MOST_LISTED = 6;

/** A sender's text, safe to put in a message. */
export function quoted(typed: string): string {
  const shown = typed.length > LONGEST_QUOTED ? `${typed.slice(0, LONGEST_QUOTED)}...` : typed;
  return `"${printable(shown)}"`;
}

/** The options as a phrase. Of more than six it names five. */
export function listed(options: readonly string[]): TextLike {
  const shown = options.slice(0, MOST_LISTED).map((option) => printable(option));
  if (shown.length < 2) return shown.join('');
  const first = shown.slice(0, -1).join(', ');
  if (options.length <= MOST_LISTED) return phrase('list.or', { first, last: shown.at(-1)! });
  return phrase('list.or-more', { first, count: options.length - MOST_LISTED + 1 });
}

function sentence(clause: Text): Text {
  return /[.?!]$/.test(String(clause)) ? clause : phrase('list.sentence', { clause });
}

export function expected(what: TextLike): Text {
  return phrase('rule.expected', { what });
}

export function ranged(what: Text, min: number, max: number): Text {
  if (min === -Infinity) return max === Infinity ? what : phrase('value.at-most', { what, max });
  return max === Infinity ? phrase('value.at-least', { what, min }) : phrase('value.between', { what, min, max });
}

/** The rule, and then the name that `typed` is nearest to, if any is near. */
export function hinted(rule: TextLike, typed: string, names: Iterable<string>): TextLike {
  const meant = nearest(typed, names);
  return meant === undefined ? rule : phrase('rule.hint', { rule, name: `'${printable(meant)}'` });
}

/** One rule for a word that failed two. A spelling hint stays at the end. */
export function eitherRule(first: TextLike, second: TextLike): TextLike {
  const [one, other] = [argumentsOf(first, 'rule.hint'), argumentsOf(second, 'rule.hint')];
  const last = other?.rule ?? second;
  const what = last instanceof Text ? argumentsOf(last, 'rule.expected')?.what : String(last).replace(/^expected /, '');
  const rule = phrase('list.or-else', { first: one?.rule ?? first, last: what ?? last });
  const name = other?.name ?? one?.name;
  return name === undefined ? rule : phrase('rule.hint', { rule, name });
}

export function missing(parameter: string, rule: TextLike | undefined): Text {
  if (rule === undefined) return phrase('command.missing', { parameter: `<${parameter}>` });
  return sentence(phrase('command.missing-because', { parameter: `<${parameter}>`, rule }));
}

export function invalid(parameter: string, value: string, rule: TextLike): Text {
  return sentence(phrase('command.invalid', { parameter: `<${parameter}>`, value: quoted(value), rule }));
}
