import { checkPacket } from '../core/packet.js';
import type { Player, Server, Text } from '../index.js';
import { FakeChannels, type FakeMatch } from './fake-channels.js';

/** What a fake player needs of its test server. */
export interface PlayerHost {
  readonly server: Server;
  /** Awaits `work`, and then whatever it set off. */
  settling<T>(what: string, work: Promise<T>): Promise<T>;
}

/** Collects what is sent to a player, from before the login has ended. */
export class Inbox {
  readonly texts: Text[] = [];
  readonly messages: string[] = [];
  readonly packets: { type: string; payload: unknown }[] = [];
  readonly channels = new FakeChannels();
  kickReason: string | undefined;

  add(text: Text): void {
    this.texts.push(text);
    this.messages.push(String(text));
  }
}

/** The other end of a player's connection. What it does has settled, jobs included, when the call resolves. */
export class FakePlayer {
  /** The player as plugins see it. */
  readonly player: Player;
  /** All that the player has been sent, as plain text. */
  readonly messages: string[];
  /** The same, with colours and styles. */
  readonly texts: Text[];
  /** All that `player.sendPacket()` has sent. */
  readonly packets: { type: string; payload: unknown }[];
  readonly #inbox: Inbox;
  readonly #host: PlayerHost;

  /** @internal */
  constructor(player: Player, inbox: Inbox, host: PlayerHost) {
    this.player = player;
    this.messages = inbox.messages;
    this.texts = inbox.texts;
    this.packets = inbox.packets;
    this.#inbox = inbox;
    inbox.channels.connection = player.connection;
    this.#host = host;
  }

  get name(): string {
    return this.player.name;
  }

  get uuid(): string {
    return this.player.uuid;
  }

  get isOnline(): boolean {
    return this.player.isOnline;
  }

  /** Undefined unless the player has been kicked. */
  get kickReason(): string | undefined {
    return this.#inbox.kickReason;
  }

  /** The match that the player joined last, as their client has it. It comes with the match's next tick after `add()`. */
  get match(): FakeMatch | undefined {
    return this.#inbox.channels.matches.at(-1);
  }

  /** Runs a command, with or without its slash. Gives the messages that the player got meanwhile, refusals included. */
  run(command: string): Promise<string[]> {
    return this.#type(command.startsWith('/') ? command : `/${command}`);
  }

  /** Says something, or answers a conversation. Gives the messages that the player got meanwhile. */
  chat(message: string): Promise<string[]> {
    return this.#type(message);
  }

  /** Sends a packet, as `client.send()` does. */
  async send(type: string, payload?: unknown): Promise<void> {
    checkPacket('send()', type, payload);
    await this.#host.settling(`the packet "${type}"`, this.player.receivePacket(type, structuredClone(payload)));
  }

  /** What pressing Tab at the end of `line` would offer. */
  complete(line: string): Promise<string[]> {
    return this.#host.server.commands.complete(this.player, line);
  }

  /** Takes the player's link down. They stay online, and their matches hear of it in `onDrop`. */
  drop(): void {
    this.player.connection.drop();
  }

  /** Brings the link back. */
  resume(): void {
    this.player.connection.resume(false);
  }

  disconnect(): Promise<void> {
    return this.#host.settling(`the disconnect of ${this.name}`, this.player.disconnect());
  }

  async #type(line: string): Promise<string[]> {
    if (!this.isOnline) {
      const why = this.kickReason === undefined ? 'has left' : `was kicked: ${this.kickReason}`;
      throw new Error(`${this.name} cannot type "${line}", for the player ${why}`);
    }
    const before = this.messages.length;
    // Not awaited: a command that sleeps goes on when the test steps.
    void this.player.input(line);
    await this.#host.settling(line, Promise.resolve());
    return this.messages.slice(before);
  }
}
