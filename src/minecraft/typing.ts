import type { Player, Plugin } from '../index.js';
import { Allowance } from '../core/allowance.js';
import type { MinecraftConnection, Handlers } from './connection.js';
import type { Packets } from './packets.js';

const LONGEST_CHAT = 256;
const LONGEST_COMPLETED = 2048;
const MOST_MATCHES = 1000;
/** No client's chat box lets these in. */
// oxlint-disable-next-line no-control-regex
const UNTYPABLE = /[\u0000-\u001f\u007f§]/;

interface CompletionRequest {
  transactionId: number;
  text: string;
}

/** What a client types: chat, commands and requests for completions. Each is handled inside a tick. */
export class Typing {
  readonly #connection: MinecraftConnection;
  readonly #packets: Packets;
  readonly #player: Player;
  readonly #plugin: Plugin;
  readonly #allowance: Allowance;
  #tree: Buffer | undefined;
  #isCompleting = false;
  #question: CompletionRequest | undefined;

  constructor(connection: MinecraftConnection, packets: Packets, player: Player, plugin: Plugin, chatRate: number) {
    this.#connection = connection;
    this.#packets = packets;
    this.#player = player;
    this.#plugin = plugin;
    this.#allowance = new Allowance(chatRate);
  }

  get handlers(): Handlers {
    const run = ({ command }: { command: string }): void => {
      if (this.#admits(command)) this.#plugin.server.commands.process(this.#player, `/${command}`).catch(this.#report);
    };
    return {
      chat_command: run,
      chat_command_signed: run,
      chat_message: ({ message }: { message: string }) => {
        if (message.length > LONGEST_CHAT) throw new RangeError(`a chat line has over ${LONGEST_CHAT} characters`);
        if (this.#admits(message) && message.trim() !== '') this.#player.chat(message).catch(this.#report);
      },
      tab_complete: (question: CompletionRequest) => {
        this.#question = question;
        if (!this.#isCompleting) void this.#complete();
      },
    };
  }

  /** Tells the client which commands its player may run, if that has changed. */
  declareCommands(): void {
    const aliases = this.#plugin.server.commands.mappings(this.#player).flatMap((mapping) => mapping.aliases);
    const tree = this.#packets.commands(aliases);
    if (this.#tree === undefined || !tree.equals(this.#tree)) this.#connection.send((this.#tree = tree));
  }

  #admits(line: string): boolean {
    if (UNTYPABLE.test(line)) throw new RangeError('a line has a character that cannot be typed');
    if (this.#allowance.spend(1)) return true;
    this.#connection.speaker.drop('too-many-messages');
    return false;
  }

  /** One at a time. A client that types on wants an answer only to its latest question. */
  async #complete(): Promise<void> {
    this.#isCompleting = true;
    for (let question = this.#question; question !== undefined; question = this.#question) {
      this.#question = undefined;
      const { transactionId, text } = question;
      const asking =
        text.length > LONGEST_COMPLETED ? undefined : this.#plugin.server.commands.suggest(this.#player, text);
      const { start = text.length, end = start, matches = [] } = (await asking?.catch(this.#report)) ?? {};
      const fitting = matches.filter((match) => match.length <= LONGEST_CHAT).slice(0, MOST_MATCHES);
      this.#connection.send(this.#packets.completions(transactionId, start, end - start, fitting));
    }
    this.#isCompleting = false;
  }

  readonly #report = (err: unknown): undefined => {
    this.#plugin.logger.error({ err }, `Error in handling a line of ${this.#player.name}`);
  };
}
