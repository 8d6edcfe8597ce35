import { deferred, settlesWithin } from '../../core/deferred.js';
import { Text, type CommandSender, type Server, type TextLike } from '../../index.js';

const LONGEST_REPLY = 2 ** 20;
const COMMAND_SECONDS = 60;

/** The sender of one connection's commands. It has every permission, and gathers its messages into replies. */
export class RconSender implements CommandSender {
  readonly name = 'RCON';
  readonly #departure = new AbortController();
  /** The protocol has no way to send a message that comes between commands. */
  #reply: { lines: string[]; room: number; stopWaiting: () => void } | undefined;

  get signal(): AbortSignal {
    return this.#departure.signal;
  }

  hasPermission(): boolean {
    return true;
  }

  sendMessage(message: TextLike): void {
    const text = Text.of(message);
    const reply = this.#reply;
    if (reply === undefined || reply.room < 0) return;
    // Replies end up on terminals, so control characters are escaped.
    const line = text.toAnsi({ colors: false });
    reply.lines.push(line.slice(0, reply.room));
    reply.room -= line.length + 1;
    if (reply.room < 0) reply.lines.push(`The reply was cut at ${LONGEST_REPLY.toLocaleString('en-US')} characters.`);
  }

  /** Runs a line, and gives what the command said while it ran. */
  async run(server: Server, line: string): Promise<string> {
    const left = deferred();
    const { lines } = (this.#reply = { lines: [] as string[], room: LONGEST_REPLY, stopWaiting: left.resolve });
    const ended = Promise.race([server.commands.process(this, line), left.promise]);
    if (!(await settlesWithin(ended, COMMAND_SECONDS * 1000))) {
      lines.push(`The command is still running after ${COMMAND_SECONDS} s. The rest of its reply will be lost.`);
    }
    this.#reply = undefined;
    return lines.join('\n');
  }

  /** Ends its conversation, and lets `run` return with what it has. */
  leave(): void {
    this.#departure.abort();
    this.#reply?.stopWaiting();
  }
}
