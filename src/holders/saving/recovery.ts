import { ignore } from '../../core/deferred.js';
import type { HolderData } from '../holder-data.js';
import type { Holders } from '../holders.js';
import { currentMoment } from './moment.js';
import { blankRecord, type HolderStorage, type PlayerRecord } from './storage.js';

const RETRY_MS = 250;
const LAPSED = 'This server cannot reach its database, so another may have taken the player over. Try again later.';
const UNDOING = 'The last save was refused, and its changes are being undone. Try again in a moment.';

export interface RecoveryHost {
  load(id: string): Promise<PlayerRecord>;
  /** Puts what is stored in the place of changes that were dropped. */
  restore(data: HolderData, stored: PlayerRecord): void;
  /** Another server has, or has had, this player. */
  lose(data: HolderData): void;
  recovered(): void;
}

/** Knows when memory may disagree with the storage, holds writes back meanwhile, and makes the two agree again. */
export class Recovery {
  readonly #holders: Holders;
  readonly #storage: HolderStorage;
  readonly #host: RecoveryHost;
  /** Those whose changes were dropped and are still in memory. */
  #dropped: readonly HolderData[] = [];
  #checkedLapses = 0;
  #attempt: Promise<void> | undefined;
  #verdict = { moment: 0, holdsLeases: true };

  constructor(holders: Holders, storage: HolderStorage, host: RecoveryHost) {
    this.#holders = holders;
    this.#storage = storage;
    this.#host = host;
  }

  get isNeeded(): boolean {
    return this.#dropped.length > 0 || (this.#storage.heartbeat?.lapses ?? 0) !== this.#checkedLapses;
  }

  /** Whether all that is in memory, and every lease and claim, can be relied on. */
  get isSure(): boolean {
    return this.#dropped.length === 0 && this.#holdsLeases();
  }

  whyPaused(data: HolderData): string | undefined {
    // Every holder waits, or a value that is about to be undone could be copied to one that stays.
    if (this.#dropped.length > 0) return UNDOING;
    return data.kind === 'player' && !this.#holdsLeases() ? LAPSED : undefined;
  }

  undo(dropped: readonly HolderData[]): Promise<void> {
    this.#dropped = [...this.#dropped, ...dropped];
    return this.run();
  }

  /** If it rejects, it tries again by itself. */
  run(): Promise<void> {
    return (this.#attempt ??= this.#recover().then(
      () => {
        this.#attempt = undefined;
        return this.isNeeded ? this.run() : this.#host.recovered();
      },
      (error: unknown) => {
        this.#attempt = undefined;
        if (!this.#holders.isClosed) setTimeout(() => this.run().catch(ignore), RETRY_MS).unref();
        throw error;
      },
    ));
  }

  /** The answer lasts for the moment, so that leases cannot run out between the two halves of a payment. */
  #holdsLeases(): boolean {
    const { heartbeat } = this.#storage;
    if (heartbeat === undefined) return true;
    const moment = currentMoment();
    if (moment !== this.#verdict.moment) {
      this.#verdict = { moment, holdsLeases: heartbeat.isRecent && heartbeat.lapses === this.#checkedLapses };
    }
    return this.#verdict.holdsLeases;
  }

  async #recover(): Promise<void> {
    const lapses = this.#storage.heartbeat?.lapses ?? 0;
    if (lapses !== this.#checkedLapses) {
      const players = this.#holders.players();
      const lost = new Set(await this.#storage.lostLeases(players.map(({ id }) => id)));
      for (const data of players) if (lost.has(data.id) && data.isLoaded) this.#host.lose(data);
      this.#checkedLapses = lapses;
    }
    // What is stored is read again, because a save whose answer was lost may have gone through.
    const dropped = this.#dropped;
    const residents = dropped.some(({ kind }) => kind !== 'player') ? await this.#storage.residents() : [];
    const byName = new Map(residents.map((stored) => [`${stored.kind} ${stored.id}`, stored]));
    await Promise.all(
      dropped.map(async (data) => {
        const stored = data.kind === 'player' ? await this.#host.load(data.id) : byName.get(`${data.kind} ${data.id}`);
        this.#host.restore(data, stored ?? blankRecord(data.id));
      }),
    );
    this.#dropped = this.#dropped.slice(dropped.length);
  }
}
