import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkFunction, checkInteger, checkOptions, LONGEST_TIMER_MS } from '../../core/checks.js';
import { ignore } from '../../core/deferred.js';
import { messageOf } from '../../core/errors.js';
import { sameData } from '../tree/value.js';
import { SETTINGS_OPTIONS, SettingsFile, type CheckedSettings, type SettingsOptions } from './settings.js';

/** Options of `watchSettings`. */
export interface WatchSettingsOptions<T> extends SettingsOptions {
  /** Called after each good edit that changes a value. The next edit waits for the promise that it returns. */
  readonly onChange: (settings: T, previous: T) => void;
  /** Told of an edit that was refused, or an error from `onChange`. Default: `console.error`. */
  readonly onError?: (error: unknown) => void;
  /** Milliseconds between looks at the file. Default: 250. */
  readonly interval?: number;
}

/** Settings that follow their file. It does not keep the process alive. */
export interface SettingsWatcher<T> {
  /** The last good settings. */
  readonly current: T;
  close(): void;
}

/** After a refused edit, the fix may come in a file that is not watched yet, so every so many looks it is read anyway. */
const LOOKS_PER_RETRY = 8;

/** Like `loadSettings`, and then reads the file again whenever it, or a file that it includes, changes. */
export async function watchSettings<S extends StandardSchemaV1>(
  schema: S,
  options: WatchSettingsOptions<StandardSchemaV1.InferOutput<S>>,
): Promise<SettingsWatcher<StandardSchemaV1.InferOutput<S>>> {
  checkOptions('watchSettings()', options, [...SETTINGS_OPTIONS, 'onChange', 'onError', 'interval']);
  checkFunction('onChange', options.onChange);
  const interval = checkInteger('interval', options.interval ?? 250, 1, LONGEST_TIMER_MS);
  const file = new SettingsFile(schema, options);
  return new SettingsPoller(file, await file.open(), options, interval);
}

/** It polls, because change events are lost on container mounts and network disks, and when a link is swapped. */
class SettingsPoller<T> implements SettingsWatcher<T> {
  readonly #closing = new AbortController();
  readonly #onError: (error: unknown) => void;
  #good: CheckedSettings<T>;
  #failure: string | undefined;

  constructor(
    private readonly file: SettingsFile<T>,
    first: CheckedSettings<T>,
    private readonly options: WatchSettingsOptions<T>,
    interval: number,
  ) {
    this.#good = first;
    this.#onError = options.onError ?? ((error) => console.error(messageOf(error)));
    if (file.loader) this.#poll(interval).catch(this.#onError);
  }

  get current(): T {
    return this.#good.settings;
  }

  close(): void {
    this.#closing.abort();
  }

  async #poll(interval: number): Promise<void> {
    const { signal } = this.#closing;
    const loader = this.file.loader!;
    // Nothing counts as read at first, since the file may have changed while it was being opened.
    let read = loader.loadedBytes === undefined ? await stampOf(loader.name) : undefined;
    let seen: string | undefined;
    for (let look = 1; ; look++) {
      await sleep(interval, undefined, { signal, ref: false }).catch(ignore);
      if (signal.aborted) return;
      const stamp = (await Promise.all([loader.name, ...loader.includes].map(stampOf))).join();
      const isRetry = this.#failure !== undefined && look % LOOKS_PER_RETRY === 0;
      // A file is read once it has stayed the same for two looks, so that a save in progress is not.
      if (stamp === seen && (stamp !== read || isRetry)) {
        read = stamp;
        await this.#reload();
      }
      seen = stamp;
    }
  }

  async #reload(): Promise<void> {
    const { signal } = this.#closing;
    const previous = this.#good;
    try {
      this.#good = await this.file.reread();
    } catch (error) {
      if (!signal.aborted && messageOf(error) !== this.#failure) this.#onError(error);
      this.#failure = messageOf(error);
      return;
    }
    this.#failure = undefined;
    if (sameData(previous.root, this.#good.root, true)) this.#good = previous;
    if (signal.aborted || this.#good === previous) return;
    try {
      this.file.warn(this.#good.warnings);
      await Promise.resolve(this.options.onChange(this.#good.settings, previous.settings));
    } catch (error) {
      this.#onError(error);
    }
  }
}

function stampOf(file: string): Promise<string> {
  return stat(file, { bigint: true }).then(
    ({ ino, size, mtimeNs, ctimeNs }) => `${ino} ${size} ${mtimeNs} ${ctimeNs}`,
    (error: NodeJS.ErrnoException) => String(error.code),
  );
}
