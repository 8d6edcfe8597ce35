import { LoginDeniedError, type Player, type Server } from 'tickwright';
import { connect } from 'tickwright/client';
import { STARTING_COINS } from './folder.js';

export const PLAYERS = 500;
const NAMES = 1500;
const BROWSERS = 3;
const BEAT_MS = 50;
const MOVES = ['up', 'down', 'left', 'right', 'dash'];
/** How often one player does each thing, in times a second. */
const RATES = { move: 1, pay: 1 / 10, chat: 1 / 30, leave: 1 / 60, shop: 1 / 60, look: 1 / 120, spam: 1 / 1000 };

const anyOf = <T>(items: readonly T[]) => items[Math.floor(Math.random() * items.length)]!;

/** Simulated players. They keep their own account of their coins, from what they typed and what they were told. */
export class Crowd {
  readonly account = new Map<string, number>();
  readonly counts = { joins: 0, refusals: 0, moves: 0, chats: 0, payments: 0, prizes: 0, kicks: 0, frames: 0 };
  readonly banned = { tries: 0, admitted: 0 };
  readonly #away = Array.from({ length: NAMES }, (_, index) => `Player${index}`);
  readonly #known: string[] = [];
  readonly #online = new Set<Player>();
  readonly #browsers = new Set<string>();
  readonly #pending = new Set<Promise<unknown>>();
  readonly #timer = setInterval(() => this.#beat(), BEAT_MS);
  #beatAt = performance.now();

  constructor(
    readonly server: Server,
    readonly pageAddress: () => string,
  ) {}

  /** Somebody who leaves in mid-round gets no receipt, so a bystander notes what the others are told. */
  async addBystander(): Promise<void> {
    const onMessage = (text: unknown): void => {
      const [, name, amount] = /^(Player\d+) has left with (\d+) coins?\.$/.exec(String(text)) ?? [];
      if (name !== undefined) this.#book(name, Number(amount));
    };
    await this.server.players.connect({ name: 'Bystander', onMessage });
  }

  /** Lets what is under way end. The players stay online. */
  async rest(): Promise<void> {
    clearInterval(this.#timer);
    await Promise.all(this.#pending);
  }

  #beat(): void {
    const seconds = (performance.now() - this.#beatAt) / 1000;
    this.#beatAt += seconds * 1000;
    const does = (what: keyof typeof RATES) => Math.random() < RATES[what] * seconds;
    for (let joins = 0; joins < 10 && NAMES - this.#away.length < PLAYERS; joins++) this.#start(this.#join());
    for (let index = 0; index < BROWSERS; index++) this.#start(this.#watch(`Browser${index}`));
    this.#start(this.#tryBannedName());

    for (const player of this.#online) {
      if (does('move'))
        this.#start(this.#run(player, `go ${anyOf(MOVES)}`).then((went) => (this.counts.moves += +went)));
      if (does('pay')) this.#start(this.#pay(player));
      if (does('shop')) this.#start(this.#run(player, 'boots'));
      if (does('look')) this.#start(this.#run(player, anyOf(['top', 'balance', `stats ${anyOf(this.#known)}`])));
      for (let lines = does('spam') ? 10 : +does('chat'); lines > 0; lines--) {
        this.#start(player.chat(`Message ${++this.counts.chats}`));
      }
      if (does('leave')) this.#start(player.disconnect());
    }
  }

  #start(work: Promise<unknown>): void {
    this.#pending.add(work);
    void work.finally(() => this.#pending.delete(work));
  }

  async #run(player: Player, line: string): Promise<boolean> {
    return (await this.server.commands.process(player, line)).successful;
  }

  #book(name: string, amount: number): void {
    this.account.set(name, (this.account.get(name) ?? STARTING_COINS) + amount);
  }

  async #join(): Promise<void> {
    const [name] = this.#away.splice(Math.floor(Math.random() * this.#away.length), 1) as [string];
    try {
      const player = await this.server.players.connect({
        name,
        onMessage: (text) => this.#read(name, String(text)),
        onKick: () => this.counts.kicks++,
      });
      if (!this.account.has(name)) this.#known.push(name);
      this.#book(name, 0);
      this.counts.joins++;
      this.#online.add(player);
      player.signal.addEventListener('abort', () => {
        this.#online.delete(player);
        this.#away.push(name);
      });
    } catch (error) {
      if (!(error instanceof LoginDeniedError)) throw error;
      this.counts.refusals++;
      this.#away.push(name);
    }
  }

  #read(name: string, message: string): void {
    const [, verb, amount] = /^You (bank|get back|buy boots for) (\d+) coins?\.$/.exec(message) ?? [];
    if (verb === undefined) return;
    this.#book(name, verb === 'buy boots for' ? -Number(amount) : Number(amount));
    if (verb === 'bank') this.counts.prizes++;
  }

  /** To anyone who has played, so mostly to someone who is away. */
  async #pay(from: Player): Promise<void> {
    const [to, amount] = [anyOf(this.#known), 1 + Math.floor(Math.random() * 9)];
    if (!(await this.#run(from, `pay ${to} ${amount}`))) return;
    this.#book(from.name, -amount);
    this.#book(to, amount);
    this.counts.payments++;
  }

  /** On every beat, so that some tries fall inside the reloads of the plugin that checks. */
  async #tryBannedName(): Promise<void> {
    this.banned.tries++;
    const player = await this.server.players.connect({ name: 'Mallory' }).catch(() => undefined);
    if (player === undefined) return;
    this.banned.admitted++;
    await player.disconnect();
  }

  /** Keeps a real client on the page's transport. Its player is outside the account. */
  async #watch(name: string): Promise<void> {
    if (this.#browsers.has(name)) return;
    this.#browsers.add(name);
    const client = await connect(this.pageAddress(), { name });
    client.on('match', (match) => match.on('change', () => this.counts.frames++));
    client.on('status', (status) => status === 'closed' && this.#browsers.delete(name));
  }
}
