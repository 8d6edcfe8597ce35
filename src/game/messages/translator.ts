import { LoginDeniedError } from '../../core/errors.js';
import { Text, type TextLike } from '../text/text.js';
import type { Wordings } from './message.js';

const MOST_REMEMBERED = 64;

/** @internal Puts a server's messages into its players' languages. */
export class Translator {
  readonly #serverWordings: Wordings | undefined;
  readonly #report: (error: unknown) => void;
  /** A broadcast gives every player the same Text in a row, and is translated once for each language. */
  #last: Text | undefined;
  readonly #translations = new Map<string, Text>();

  constructor(
    /** The language of a player whose own is not known. */
    readonly locale: string,
    serverWordings: Wordings | undefined,
    report: (error: unknown) => void,
  ) {
    this.#serverWordings = serverWordings;
    this.#report = report;
  }

  /** The refusal of a login, in the language that it asked for. */
  denial(reason: TextLike, locale: string | undefined, cause?: unknown): LoginDeniedError {
    return new LoginDeniedError(String(this.translate(reason, locale)), cause === undefined ? undefined : { cause });
  }

  translate(message: TextLike, locale = this.locale): Text {
    const text = Text.of(message);
    if (!text.isTranslatable) return text;
    if (text !== this.#last || this.#translations.size >= MOST_REMEMBERED) this.#translations.clear();
    this.#last = text;
    let translated = this.#translations.get(locale);
    if (translated !== undefined) return translated;
    try {
      translated = text.translate({ locale, serverWordings: this.#serverWordings });
    } catch (error) {
      this.#report(error);
      translated = text;
    }
    // A tag's function may have sent a message of its own meanwhile.
    if (text === this.#last) this.#translations.set(locale, translated);
    return translated;
  }
}
