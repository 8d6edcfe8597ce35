import { checkPacket } from '../core/packet.js';
import { Emitter } from './emitter.js';
import { openMatch, type ClientMatch, type MatchChannel } from './match.js';
import { encodeChannelFrame, encodeFrame, encodePacket } from './protocol.js';
import type { EndCode, ServerFrame, Suggestions, TextComponent, Welcome } from './protocol.js';
import { ClientSession, type SessionOptions } from './session.js';
import { clientTextOf, type ClientText } from './text.js';

/** While it is 'reconnecting', whatever is sent waits, and arrives once the link is back. 'closed' is final. */
export type ClientStatus = 'connected' | 'reconnecting' | 'closed';

/** Why a login failed or a session ended. Its message is meant for the player. */
export class ConnectionError extends Error {
  override readonly name = 'ConnectionError';
  readonly code: EndCode;
  /** The message, with its colours and links. */
  readonly text: ClientText;

  /** @internal */
  constructor(code: EndCode, reason: TextComponent) {
    const text = clientTextOf(reason);
    super(text.toString());
    this.code = code;
    this.text = text;
  }
}

/** The events of a client, each with its listeners' arguments. */
export interface ClientEvents<State = unknown> {
  text: [text: ClientText];
  packet: [type: string, payload: unknown];
  /** The player has a seat in a match, and its state has arrived. */
  match: [match: ClientMatch<State>];
  /** `reason` comes with 'closed'. */
  status: [status: ClientStatus, reason: ConnectionError | undefined];
}

/** A player's session with a server. `connect()` makes one. `State` is the type of its matches' state. */
export class Client<State = unknown> {
  readonly #events = new Emitter<ClientEvents<State>>(['text', 'packet', 'match', 'status']);
  readonly #session: ClientSession;
  readonly #channels = new Map<number, MatchChannel>();
  /** The channels of matches that began before anybody listened for them. */
  #unheardMatches: Set<number> | undefined = new Set();
  readonly #questions = new Map<number, (answer: Suggestions | undefined) => void>();
  /** What has come with the welcome waits here until the caller of `connect()` has had time to add listeners. */
  #held: (() => void)[] | undefined = [];
  #identity = { name: '', uuid: '' };
  #status: ClientStatus = 'connected';
  #reason: ConnectionError | undefined;

  /** @internal */
  constructor(
    options: SessionOptions,
    joined: (client: Client<State>) => void,
    failed: (error: ConnectionError) => void,
  ) {
    let hasJoined = false;
    this.#session = new ClientSession(options, {
      onWelcome: (welcome) => {
        if (hasJoined) return this.#inTurn(() => this.#setStatus('connected'));
        hasJoined = true;
        this.#begin(welcome);
        joined(this);
      },
      onDrop: () => this.#inTurn(() => this.#setStatus('reconnecting')),
      onFrame: (frame) => this.#inTurn(() => this.#take(frame)),
      onChannelData: (channel, bytes) => this.#inTurn(() => this.#channels.get(channel)?.receive(bytes)),
      onEnd: (code, text) => {
        const reason = new ConnectionError(code, text);
        if (!hasJoined) failed(reason);
        else if (code === 'CLOSED') this.#end(reason);
        else this.#inTurn(() => this.#end(reason));
      },
    });
    this.#session.start();
  }

  /** The player's name as the server has it, which a login listener may have changed. */
  get name(): string {
    return this.#identity.name;
  }

  get uuid(): string {
    return this.#identity.uuid;
  }

  get status(): ClientStatus {
    return this.#status;
  }

  /** Why the session has ended, once it has. */
  get reason(): ConnectionError | undefined {
    return this.#reason;
  }

  /** Returns a function that removes the listener. */
  on<Name extends keyof ClientEvents>(
    event: Name,
    listener: (...args: ClientEvents<State>[Name]) => unknown,
  ): () => void {
    const remove = this.#events.on(event, listener);
    const unheard = this.#unheardMatches;
    if (event === 'match' && unheard !== undefined) {
      this.#unheardMatches = undefined;
      for (const channel of unheard) queueMicrotask(() => this.#channels.get(channel)?.announce());
    }
    return remove;
  }

  /** Sends a line of chat, or a command if it starts with a slash. Returns false if the session has ended. */
  input(line: string): boolean {
    return this.#session.send(encodeFrame(['input', checkLine('client.input()', line)])) !== undefined;
  }

  /** Sends plain data, which plugins get as `playerPacket`. Returns false if the session has ended. */
  send(type: string, payload?: unknown): boolean {
    checkPacket('client.send()', type, payload);
    return this.#session.send(encodePacket(type, payload)) !== undefined;
  }

  /** What pressing Tab at the end of `line` would offer. */
  async complete(line: string): Promise<string[]> {
    return (await this.suggest(line)).matches;
  }

  /** The same, with the part of the line that a match replaces. */
  async suggest(line: string): Promise<Suggestions> {
    const asked = this.#session.send(encodeFrame(['suggest', checkLine('client.complete()', line)]));
    const answer = asked && (await new Promise<Suggestions | undefined>((give) => this.#questions.set(asked, give)));
    return answer || { start: line.length, end: line.length, matches: [] };
  }

  /** Leaves the server at once. A page that is merely closed keeps its player there for `resume-time`. */
  close(): void {
    this.#session.close();
  }

  #begin({ name, uuid, channels }: Welcome): void {
    this.#identity = { name, uuid };
    for (const channel of channels) this.#open(channel);
    setTimeout(() => {
      const held = this.#held!;
      this.#held = undefined;
      for (const step of held) this.#inTurn(step);
    });
  }

  #inTurn(step: () => void): void {
    if (this.#held !== undefined) this.#held.push(step);
    else if (this.#status !== 'closed') step();
  }

  #take(frame: ServerFrame): void {
    if (frame[0] === 'text') this.#events.emit('text', clientTextOf(frame[1]));
    else if (frame[0] === 'packet') this.#events.emit('packet', frame[1], frame[2]);
    else if (frame[0] === 'open') this.#open(frame[1]);
    else if (frame[0] === 'close') this.#close(frame[1]);
    else if (frame[0] === 'suggestions') {
      this.#questions.get(frame[1])?.(frame[2]);
      this.#questions.delete(frame[1]);
    }
  }

  #open(channel: number): void {
    const match = openMatch({
      send: (bytes) => void this.#session.send(encodeChannelFrame(channel, bytes)),
      announce: (announced) => {
        this.#unheardMatches?.add(channel);
        this.#events.emit('match', announced as ClientMatch<State>);
      },
    });
    this.#channels.set(channel, match);
  }

  #close(channel: number): void {
    const match = this.#channels.get(channel);
    this.#channels.delete(channel);
    match?.close();
    this.#unheardMatches?.delete(channel);
  }

  #end(reason: ConnectionError): void {
    this.#reason = reason;
    this.#status = 'closed';
    for (const channel of this.#channels.keys()) this.#close(channel);
    for (const give of this.#questions.values()) give(undefined);
    this.#questions.clear();
    this.#setStatus('closed');
  }

  #setStatus(status: ClientStatus): void {
    this.#status = status;
    this.#events.emit('status', status, this.#reason);
  }
}

function checkLine(where: string, line: unknown): string {
  if (typeof line === 'string') return line;
  throw new TypeError(`${where} takes a string, but got ${typeof line}.`);
}
