import type { Text, TextLike } from '../text/text.js';

/** A value for a message's `{name}`, or a function that styles what is between its `<name>` and `</name>`. */
export type MessageArgument = TextLike | boolean | Date | ((content: Text) => TextLike);

/** The values of a message, by name. They are only ever shown, and never read as markup. */
export type MessageArguments = Readonly<Record<string, MessageArgument>>;

/** @internal The wordings of one plugin's messages, or of the server's, in every language. */
export interface Wordings {
  /** Throws if no wording can be filled with these arguments. */
  parts(key: string, args: MessageArguments, locale: string | undefined): TextLike[];
}

/** @internal Whom a Text is translated for. */
export interface Readership {
  readonly locale: string;
  /** Missing unless the owner has translated the server's own messages. */
  readonly serverWordings: Wordings | undefined;
}

/** @internal Something to say, in no language yet. */
export interface TranslatableMessage {
  readonly key: string;
  readonly args: MessageArguments;
  /** Without an audience, it gives the wording that `String(text)` shows. */
  parts(audience: Readership | undefined): TextLike[];
}
