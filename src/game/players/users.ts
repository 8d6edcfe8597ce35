import { checkInteger, show } from '../../core/checks.js';
import { ignore } from '../../core/deferred.js';
import { realNow } from '../../core/process/time.js';
import type { Archive } from '../../holders/saving/archive.js';
import type { HolderData } from '../../holders/holder-data.js';
import { DataHolder } from '../../holders/holder.js';
import type { Holders } from '../../holders/holders.js';
import type { DataSnapshot, Key } from '../../holders/keys/key.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import { checkUuid, isPlayerName, isUuid } from './identity.js';
import type { Player } from './player.js';
import type { Players } from './players.js';

/** How long a load waits for another server to hand a user over. */
const PATIENCE_MS = 1000;
/** How long a user whose turn it is in a stream is kept from a server that asks. */
const TURN_MS = 250;
const PAGE = 128;

/** A user as a plain value, which can be passed to a job. */
export interface UserSnapshot extends DataSnapshot {
  uuid: string;
  name: string | undefined;
}

/** The data of a player, online or not. It is the same data that the Player has. */
export class User extends DataHolder {
  readonly uuid: string;
  readonly #players: Players;

  /** @internal */
  constructor(holders: Holders, data: HolderData, players: Players) {
    super(holders, data);
    this.uuid = data.id;
    this.#players = players;
  }

  /** The name that they last joined with, or undefined if they have never joined. */
  get name(): string | undefined {
    return this.held.name;
  }

  /** Their session, if they are online on this server. */
  get player(): Player | undefined {
    return this.#players.get(this.uuid);
  }

  override snapshot(keys?: readonly Key[]): UserSnapshot {
    return Object.freeze({ uuid: this.uuid, name: this.name, ...super.snapshot(keys) });
  }

  override toString(): string {
    return this.name ?? this.uuid;
  }
}

/** Everyone whose data is stored. A call that is made inside a tick continues inside one. */
export class Users {
  readonly #engine: Engine;
  readonly #holders: Holders;
  readonly #archive: Archive;
  readonly #players: Players;

  /** @internal */
  constructor(engine: Engine, holders: Holders, archive: Archive, players: Players) {
    this.#engine = engine;
    this.#holders = holders;
    this.#archive = archive;
    this.#players = players;
  }

  /** The user with this UUID. One who has never joined has no name yet, and can be given data all the same. */
  async load(uuid: string): Promise<User> {
    const id = checkUuid('The UUID given to users.load()', uuid);
    return (await this.#lend(Promise.resolve(id)))!;
  }

  /** The user with this name or UUID, or undefined if there is no record of them. Letter case is ignored. */
  async find(nameOrUuid: string): Promise<User | undefined> {
    if (typeof nameOrUuid !== 'string') {
      throw new TypeError(`users.find() takes a name or a UUID, but got ${show(nameOrUuid)}.`);
    }
    const user = await this.#lend(this.#idOf(nameOrUuid.toLowerCase()));
    return user?.held.isBlank ? undefined : user;
  }

  /** Up to `limit` known names that start with `prefix`, in order, for completion. Letter case is ignored. */
  async names(prefix = '', limit = 100): Promise<string[]> {
    if (typeof prefix !== 'string') throw new TypeError(`users.names() takes a string, but got ${show(prefix)}.`);
    checkInteger('The limit of users.names()', limit, 1, 10_000);
    const start = prefix.toLowerCase();
    const unsaved = [...this.#archive.newNames.values()].map(({ name }) => name!);
    const stored = prefix === '' || isPlayerName(prefix) ? this.#archive.storage.playerNames(start, limit) : [];
    const names = new Set([...(await this.#engine.resume(stored, this.#engine.caller)), ...unsaved]);
    const matching = [...names].filter((name) => name.toLowerCase().startsWith(start));
    return matching.sort((a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1)).slice(0, limit);
  }

  /** Every stored user, in the order of their UUIDs, read a few at a time. */
  async *stream(): AsyncGenerator<User, void, undefined> {
    const { caller } = this.#engine;
    const follow = <T>(promise: T | Promise<T>): Promise<T> => this.#engine.resume(promise, caller);
    const archive = this.#archive;
    await follow(archive.saver.save());
    for (let ids = await follow(archive.storage.playerIds('', PAGE)); ids.length > 0;) {
      // Loans, so that neither the users ahead nor a slow loop keeps anyone from joining another server.
      const page = await Promise.allSettled(ids.map(async (id) => archive.lend(await archive.hold(id, 0))));
      try {
        for (const [index, id] of ids.entries()) {
          const loan = page[index]!;
          const turn = loan.status === 'rejected' ? Promise.reject(loan.reason) : this.#beginTurn(id);
          try {
            const { data } = await follow(turn);
            data.keptUntil = realNow() + TURN_MS;
            yield new User(this.#holders, data, this.#players);
          } finally {
            turn.then(({ end }) => end(), ignore);
          }
        }
      } finally {
        for (const outcome of page) if (outcome.status === 'fulfilled') outcome.value();
      }
      ids = await follow(archive.storage.playerIds(ids.at(-1)!, PAGE));
    }
  }

  /** Reads a user again if another server has had them since their page was read. */
  async #beginTurn(id: string): Promise<{ data: HolderData; end: () => void }> {
    const data = await this.#archive.hold(id, 0);
    const endLoan = this.#archive.lend(data);
    data.keptUntil = realNow() + TURN_MS;
    return { data, end: () => ((data.keptUntil = 0), endLoan()) };
  }

  async #idOf(key: string): Promise<string | undefined> {
    if (isUuid(key)) return key;
    const { newNames, storage } = this.#archive;
    const known = this.#players.get(key)?.uuid ?? newNames.get(key)?.id;
    return known ?? (key.includes('\0') || !key.isWellFormed() ? undefined : storage.playerNamed(key));
  }

  /** Holds the data until the caller has had its turn, so that no other server can take it in between. */
  async #lend(finding: Promise<string | undefined>): Promise<User | undefined> {
    let data: HolderData | undefined;
    const holding = finding.then(async (id) => id && (data = await this.#archive.holdToRead(id, PATIENCE_MS)));
    try {
      await this.#engine.resume(this.#archive.countUntil(holding), this.#engine.caller);
      return data && new User(this.#holders, data, this.#players);
    } finally {
      setImmediate(() => data && this.#archive.letGo(data, true));
    }
  }
}
