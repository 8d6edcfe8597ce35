import { show } from '../../core/checks.js';
import { messageOf } from '../../core/errors.js';
import { didYouMean } from '../../core/text/nearest.js';
import { Text, type TextLike } from '../text/text.js';
import { localesFor } from './locale.js';
import type { MessageArguments, Wordings } from './message.js';

/** Makes a message by its key. Each player who is sent it gets it in their own language. */
export type Messages = (key: string, args?: MessageArguments) => Text;

/** @internal One way to say one message. */
export interface Wording {
  /** Where it was written, for whoever has to mend it. */
  readonly place: string;
  fill(args: MessageArguments): TextLike[];
}

/** @internal Picks the wording of a message that suits a reader best. */
export class MessageCatalog implements Wordings {
  /** By key and then by locale. Later wordings override earlier ones, and so come first. */
  readonly #wordings = new Map<string, Map<string, Wording[]>>();
  readonly #broken = new WeakSet<Wording>();
  readonly #fallbacks: readonly string[];
  readonly #warn: (message: string) => void;

  /** `fallbacks` are tried in order when a message is missing from the reader's language. */
  constructor(fallbacks: readonly string[], warn: (message: string) => void) {
    this.#fallbacks = fallbacks;
    this.#warn = warn;
  }

  keys(): Iterable<string> {
    return this.#wordings.keys();
  }

  has(key: string): boolean {
    return this.#wordings.has(key);
  }

  add(locale: string, key: string, wording: Wording): void {
    const byLocale = this.#wordings.get(key) ?? new Map<string, Wording[]>();
    this.#wordings.set(key, byLocale.set(locale, [wording, ...(byLocale.get(locale) ?? [])]));
  }

  readonly messages: Messages = (key, given = {}) => {
    if (!this.has(key)) throw new TypeError(`There is no message ${show(key)}.${didYouMean(String(key), this.keys())}`);
    const args = copyOf(key, given);
    return Text.ofMessage({ key, args, parts: (audience) => this.parts(key, args, audience?.locale) });
  };

  /** A wording that cannot be filled gives way to the next, so that a translator's slip costs no player a message. */
  parts(key: string, args: MessageArguments, locale: string | undefined): TextLike[] {
    const byLocale = this.#wordings.get(key)!;
    const offered = [...byLocale.keys()];
    const wanted = locale === undefined ? this.#fallbacks : [locale, ...this.#fallbacks];
    const failures = new Map<Wording, string>();
    for (const tag of new Set(wanted.flatMap((each) => localesFor(each, offered)))) {
      for (const wording of byLocale.get(tag)!) {
        try {
          const parts = wording.fill(args);
          for (const [broken, why] of failures) this.#passOver(broken, why);
          return parts;
        } catch (error) {
          failures.set(wording, `${wording.place}: ${messageOf(error)}`);
        }
      }
    }
    throw new TypeError(`The message ${show(key)} cannot be made. ${[...failures.values()].at(-1)}`);
  }

  #passOver(wording: Wording, why: string): void {
    if (!this.#broken.has(wording)) this.#warn(`Using another wording in place of ${why}`);
    this.#broken.add(wording);
  }
}

/** A Text is worded again for each recipient, perhaps long after its caller has changed the arguments. */
function copyOf(key: string, given: MessageArguments): MessageArguments {
  if (typeof given !== 'object' || given === null || Array.isArray(given) || given instanceof Text) {
    throw new TypeError(`The message ${show(key)} takes an object of arguments by name, but got ${show(given)}.`);
  }
  const args = { ...given };
  for (const [name, value] of Object.entries(args)) if (value instanceof Date) args[name] = new Date(value);
  return args;
}
