import { randomUUID } from 'node:crypto';
import { bindOwnMethods } from '../core/bind-methods.js';
import { checkFunction, checkOptions, show } from '../core/checks.js';
import type { Owner } from '../core/ownership/owner.js';
import type { DataManager } from '../data/serialization/manager.js';
import { checkUuid } from '../game/players/identity.js';
import { DataHolder } from '../holders/holder.js';
import type { TaskRecord } from '../holders/saving/tasks.js';
import { checkTimezone, nextCronTime } from './cron.js';
import { encodePayload } from './payload.js';
import type { DurableRunner } from './runner.js';

const LONGEST_TEXT = 256;

/** Which run a handler is called for. */
export interface DurableRun {
  /** The same at every attempt, and different for each time that a cron falls due. */
  readonly id: string;
  /** 1 at first. Above that, an earlier attempt may have done some of the work. */
  readonly attempt: number;
}

/** The options of `plugin.durable.schedule()`. Without `at` or `cron`, the task runs as soon as it is saved. */
export interface DurableOptions {
  /** When it runs: a date, or milliseconds as `server.now()` gives them. */
  readonly at?: number | Date | undefined;
  /** When it runs, again and again, such as '0 4 * * *'. */
  readonly cron?: string | undefined;
  /** The zone of `cron`, such as 'Europe/Berlin'. Default: 'UTC'. */
  readonly timezone?: string | undefined;
  /** It replaces the plugin's task with this key. Default: the name for a cron, and otherwise a new key. */
  readonly key?: string | undefined;
  /** The task is stored only if a write to this holder is. */
  readonly holder?: DataHolder | undefined;
  /** The UUID of a player on whose server it should run. Default: the holder's, if that is a player. */
  readonly player?: string | undefined;
}

/** A plugin's tasks that outlast restarts and crashes. Each is saved together with the data that changed beside it. */
export class Durable {
  readonly #owner: Owner;
  readonly #manager: DataManager;
  readonly #runner: DurableRunner;

  /** @internal */
  constructor(owner: Owner, manager: DataManager, runner: DurableRunner) {
    this.#owner = owner;
    this.#manager = manager;
    this.#runner = runner;
    bindOwnMethods(this);
  }

  /**
   * Runs the tasks of this name, inside a tick, until the handler returns or its promise resolves. After an error it is
   * called again later. Returns a function that removes the handler.
   */
  handle<Payload = unknown>(name: string, handler: (payload: Payload, run: DurableRun) => unknown): () => void {
    checkText("A durable task's name", name);
    checkFunction(`The handler of the durable task "${name}"`, handler);
    this.#owner.assertOpen('handle durable tasks');
    return this.#runner.handle(this.#owner, this.#manager, name, handler as (payload: unknown) => unknown);
  }

  /** Adds a task to the next save, and gives its key. It gives undefined, and adds nothing, if `holder` takes no writes. */
  schedule(name: string, payload?: unknown, options: DurableOptions = {}): string | undefined {
    checkText("A durable task's name", name);
    checkOptions('durable.schedule()', options, ['at', 'cron', 'timezone', 'key', 'holder', 'player']);
    const { holder, player, cron } = options;
    if (holder !== undefined && !(holder instanceof DataHolder)) {
      throw new TypeError(
        `holder must be a player, a user, an entity, a world or the server, but got ${show(holder)}.`,
      );
    }
    const holdersPlayer = holder?.holderKind === 'player' ? holder.holderId : undefined;
    const id = randomUUID();
    const task: TaskRecord = {
      id,
      plugin: this.#owner.id,
      name,
      key: checkText("A durable task's key", options.key ?? (cron === undefined ? id : name)),
      ...timingOf(options, this.#runner.now()),
      player: player === undefined ? holdersPlayer : checkUuid("A durable task's player", player),
      attempts: 0,
      payload: encodePayload(payload, this.#manager),
    };
    return this.#runner.schedule(this.#owner, task, holder?.held) ? task.key : undefined;
  }

  /** Removes the task with this key, if there is one, in the next save. A handler that has started goes on. */
  cancel(key: string): void {
    checkText("A durable task's key", key);
    this.#runner.cancel(this.#owner, { plugin: this.#owner.id, key });
  }
}

function timingOf({ at, cron, timezone }: DurableOptions, now: number): Pick<TaskRecord, 'due' | 'cron' | 'timezone'> {
  if (cron === undefined) {
    if (timezone !== undefined) throw new TypeError('timezone is only for a cron. `at` means the same in every zone.');
    const due = at === undefined ? now : at instanceof Date ? at.getTime() : at;
    if (typeof due === 'number' && !Number.isNaN(new Date(due).getTime())) return { due };
    throw new TypeError(`at must be a date or its milliseconds, such as server.now() + 60_000, but got ${show(at)}.`);
  }
  if (at !== undefined) throw new TypeError('A durable task has `at` or `cron`, but not both.');
  const zone = checkTimezone(timezone ?? 'UTC');
  const due = nextCronTime(checkText('cron', cron), zone, now);
  if (due === undefined) throw new RangeError(`The cron ${show(cron)} matches no time that is still to come.`);
  return { due, cron, timezone: zone };
}

function checkText(what: string, text: unknown): string {
  const isText = typeof text === 'string' && text.length > 0 && text.length <= LONGEST_TEXT;
  if (isText && text.isWellFormed() && !text.includes('\0')) return text;
  throw new TypeError(`${what} must be a text of 1 to ${LONGEST_TEXT} characters, but got ${show(text)}.`);
}
