import { Text, type TextLike } from '../text/text.js';
import type { Readership, TranslatableMessage } from './message.js';
import { PHRASES } from './phrases.js';

export type PhraseKey = keyof typeof PHRASES;

type NamesIn<Template> = Template extends `${string}{${infer Name}}${infer Rest}` ? Name | NamesIn<Rest> : never;
type ArgumentsOf<Key extends PhraseKey, Names extends string = NamesIn<(typeof PHRASES)[Key]>> = [Names] extends [never]
  ? []
  : [args: Record<Names, TextLike>];

/** Each phrase cut at its arguments, whose names are at the odd places. */
const pieces = new Map<string, string[]>();

class Phrase implements TranslatableMessage {
  constructor(
    readonly key: PhraseKey,
    readonly args: Readonly<Record<string, TextLike>>,
  ) {}

  parts(audience: Readership | undefined): TextLike[] {
    return audience?.serverWordings?.parts(this.key, this.args, audience.locale) ?? inEnglish(this.key, this.args);
  }
}

/** One of the server's own messages. It reads as English, and reaches each player in their language. */
export function phrase<Key extends PhraseKey>(key: Key, ...[args]: ArgumentsOf<Key>): Text {
  return Text.ofMessage(new Phrase(key, args ?? {}));
}

/** The arguments of `text`, if it is the phrase with this key. */
export function argumentsOf<Key extends PhraseKey>(text: TextLike, key: Key): ArgumentsOf<Key>[0] | undefined {
  const message = text instanceof Text ? text.message : undefined;
  return message instanceof Phrase && message.key === key ? (message.args as never) : undefined;
}

export function inEnglish(key: PhraseKey, args: Readonly<Record<string, TextLike>>): TextLike[] {
  let cut = pieces.get(key);
  if (cut === undefined) pieces.set(key, (cut = PHRASES[key].split(/[{}]/)));
  return cut.map((piece, index) => (index % 2 === 0 ? piece : args[piece]!)).filter((part) => part !== '');
}
