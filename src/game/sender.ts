import type { Logger } from 'pino';
import { checkFunction } from '../core/checks.js';
import type { Rotation } from './worlds/geometry.js';
import type { Location } from './worlds/location.js';
import { Text, type TextLike } from './text/text.js';

/** Whoever runs a command: a player, the console, or any object of this shape, such as a remote console's session. */
export interface CommandSender {
  readonly name: string;
  /** Commands always pass a Text. */
  sendMessage(message: TextLike): void;
  hasPermission(permission: string): boolean;
  /** Where `~`, `^` and selectors count from. */
  readonly location?: Location;
  readonly rotation?: Rotation;
  /** Aborts when the sender has gone, which ends their conversation. */
  readonly signal?: AbortSignal;
}

/** The operator at the server itself: a sender with every permission, whose messages go to the log. */
export class ConsoleSender implements CommandSender {
  readonly name = 'Console';
  readonly #logger: Logger;
  readonly #outputs: { write: (message: Text) => void }[] = [];

  /** @internal */
  constructor(logger: Logger) {
    this.#logger = logger;
  }

  hasPermission(_permission: string): boolean {
    return true;
  }

  sendMessage(message: TextLike): void {
    const text = Text.of(message);
    const output = this.#outputs.at(-1);
    try {
      if (output !== undefined) return output.write(text);
    } catch (error) {
      this.#logger.error({ err: error }, "Error in the console's output");
    }
    // A record for each line, so that a line break in someone's text cannot pass for a record of its own.
    for (const line of text.toAnsi({ colors: false }).split('\n')) this.#logger.info(line);
  }

  /** Sends its messages to `write` and not to the log, until the returned function is called. */
  redirect(write: (message: Text) => void): () => void {
    checkFunction("The console's output", write);
    const output = { write };
    this.#outputs.push(output);
    return () => {
      if (this.#outputs.includes(output)) this.#outputs.splice(this.#outputs.indexOf(output), 1);
    };
  }

  toString(): string {
    return this.name;
  }
}
