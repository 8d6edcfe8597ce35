import { resolve } from 'node:path';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkOptions } from '../../core/checks.js';
import { ignore } from '../../core/deferred.js';
import { ConfigError, fileError, prefixed, warn, type ConfigProblem } from '../errors.js';
import { inTurn, readIfPresent, writeAtomically } from '../files/disk.js';
import { ConfigLoader, type ConfigLoaderOptions } from '../loader.js';
import { ConfigNode } from '../node.js';
import { defaultsOf } from '../schema/defaults.js';
import { checkSchema, mapValue, type MappingPlace } from '../schema/mapping.js';
import { Tree } from '../tree/tree.js';
import { valueOf, type Value } from '../tree/value.js';
import { migrateConfig, stampVersion, UNVERSIONED, VERSION_KEY, versionOf, versionsOf } from './migrations.js';
import type { ConfigMigrations } from './migrations.js';
import { commonPart, completed } from './missing-keys.js';

/** Options of `loadSettings`. */
export interface SettingsOptions extends Pick<ConfigLoaderOptions, 'format' | 'env'> {
  /** The owner's file. Without one, the defaults apply and nothing is written. */
  readonly file?: string | URL;
  /** A commented file of defaults. Without one, the schema's own defaults and descriptions are written. */
  readonly defaults?: string | URL;
  readonly migrations?: ConfigMigrations;
  /** Told of each unknown key or likely slip, and of a file that could not be brought up to date. Default: `console.warn`. */
  readonly onWarning?: (message: string, problem: ConfigProblem) => void;
}

export const SETTINGS_OPTIONS = ['file', 'defaults', 'migrations', 'onWarning', 'format', 'env'];

/** The settings in a file, checked by a schema. The file is created, migrated and given new defaults as needed. */
export async function loadSettings<S extends StandardSchemaV1>(
  schema: S,
  options: SettingsOptions = {},
): Promise<StandardSchemaV1.InferOutput<S>> {
  checkOptions('loadSettings()', options, SETTINGS_OPTIONS);
  return (await new SettingsFile(schema, options).open()).settings;
}

export interface CheckedSettings<T> {
  readonly settings: T;
  /** What the settings were made from. */
  readonly root: Value;
  readonly warnings: readonly ConfigProblem[];
}

interface Defaults {
  readonly all: Value;
  /** Without what comes from the environment, which may be secret and must not be copied into a file. */
  readonly writable: Value;
  /** The file of defaults, if it can stand as the owner's file byte for byte. */
  readonly bytes?: Uint8Array;
}

export class SettingsFile<T> {
  readonly loader: ConfigLoader | undefined;
  readonly #latest: number | undefined;
  readonly #place: MappingPlace;
  #defaults!: Defaults;
  /** What the last load of the file warned of. */
  #loadWarnings: ConfigProblem[] = [];

  constructor(
    private readonly schema: StandardSchemaV1<unknown, T>,
    private readonly options: SettingsOptions,
  ) {
    checkSchema('Reading settings', schema);
    const { file, format, env, migrations } = options;
    const onWarning = (_: string, problem: ConfigProblem): void => void this.#loadWarnings.push(problem);
    this.loader = file === undefined ? undefined : ConfigLoader.for(file, { format, env, onWarning });
    this.#latest = migrations && versionsOf(migrations).at(-1);
    this.#place = { reserved: this.#latest === undefined ? undefined : VERSION_KEY };
  }

  /** The first read, and the only one that writes. */
  async open(): Promise<CheckedSettings<T>> {
    const { loader } = this;
    if (!loader) this.#defaults = await this.#loadDefaults();
    const checked = await (loader
      ? inTurn(`\0settings ${resolve(loader.name)}`, () => this.#open(loader))
      : this.#check(this.#defaults.all));
    this.warn(checked.warnings);
    return checked;
  }

  /** Reads the file again. It is left as it is, since its owner has it open. */
  async reread(): Promise<CheckedSettings<T>> {
    const loader = this.loader!;
    const root = await this.#load();
    if (loader.loadedBytes === undefined) throw fileError('io', loader.name, 'The file is gone.');
    if (this.options.migrations) await migrateConfig(root, this.options.migrations);
    return this.#check(root.snapshot()!);
  }

  warn(problems: readonly ConfigProblem[]): void {
    warn(problems, this.options.onWarning);
  }

  #load(): Promise<ConfigNode> {
    this.#loadWarnings = [];
    return this.loader!.load();
  }

  async #open(loader: ConfigLoader): Promise<CheckedSettings<T>> {
    const file = loader.name;
    let root = await this.#load();
    // Which defaults can be written depends on the format, and that may depend on the text.
    this.#defaults = await this.#loadDefaults();
    if (loader.loadedBytes === undefined) {
      // It is written even if it lacks a required value, so that the owner has a file to fill in.
      if (!(await this.#attempt(() => this.#create(loader, root)))) return this.#check(this.#defaults.all);
      root = await this.#load();
      if (this.#latest !== undefined) stampVersion(root, this.#latest);
    }
    const from = this.#latest === undefined ? UNVERSIONED : versionOf(root);
    const original = loader.loadedBytes!;
    const isMigrated = await migrateConfig(root, this.options.migrations ?? {});
    const own = root.snapshot()!;
    const checked = await this.#check(own);
    if (from > (this.#latest ?? from)) {
      const message = `The file is of version ${from}, and the newest known is ${this.#latest}, so it is left as it is.`;
      this.warn([{ file, message }]);
      return checked;
    }
    root.tree.root = await completed(this.schema, own, this.#defaults.writable, this.#place);
    await this.#attempt(async () => {
      if (isMigrated) await backUp(file, original, from);
      await loader.save(root);
    });
    return checked;
  }

  async #create(loader: ConfigLoader, root: ConfigNode): Promise<void> {
    const { bytes, writable } = this.#defaults;
    const confirm = async (): Promise<void> => {
      if (await readIfPresent(loader.name))
        throw fileError('conflict', loader.name, 'Something else created the file.');
    };
    if (bytes) await writeAtomically(resolve(loader.name), bytes, { confirm });
    else await loader.save(root.set(new ConfigNode(new Tree(writable, false))));
  }

  /** A folder that is mounted read-only must not stop a server whose settings are good. */
  async #attempt(write: () => Promise<void>): Promise<boolean> {
    try {
      await write();
      return true;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      this.warn(prefixed('The file was not brought up to date.', error.problems));
      return false;
    }
  }

  async #check(own: Value): Promise<CheckedSettings<T>> {
    const root = await completed(this.schema, own, this.#defaults.all, this.#place);
    const { value, errors, warnings: unknownKeys } = await mapValue(this.schema, root, this.#place);
    const warnings = [...this.#loadWarnings, ...unknownKeys];
    if (errors.length === 0) return { settings: value as T, root, warnings };
    // A misspelt key or a slip is often why a value is missing.
    const problems = [...errors, ...warnings].map((problem) => ({ file: this.loader?.name, ...problem }));
    throw new ConfigError('value', problems);
  }

  async #loadDefaults(): Promise<Defaults> {
    const { defaults, env } = this.options;
    if (defaults === undefined) {
      const described = await defaultsOf(this.schema, this.loader?.loadedFormat);
      return { all: described, writable: described };
    }
    const loader = ConfigLoader.for(defaults, { env, onWarning: this.options.onWarning });
    const all = (await loader.load()).snapshot()!;
    const bytes = loader.loadedBytes;
    if (bytes === undefined) throw fileError('io', loader.name, 'The file of defaults does not exist.');
    const bare = await ConfigLoader.for(defaults, { env: {}, onWarning: ignore }).load().catch(ignore);
    const writable = commonPart(all, bare?.snapshot()) ?? valueOf(new Map());
    const isCopied =
      this.loader?.loadedBytes === undefined &&
      loader.includes.length === 0 &&
      loader.loadedFormat === this.loader?.format &&
      (await this.loader.wouldRead(bytes, loader.loadedFormat));
    return { all, writable, bytes: isCopied ? bytes : undefined };
  }
}

/** Never replaces an earlier backup. */
async function backUp(file: string, bytes: Uint8Array, version: number): Promise<void> {
  const stem = `${resolve(file)}.${version === UNVERSIONED ? 'unversioned' : `v${version}`}`;
  for (let count = 1; ; count++) {
    const backup = count === 1 ? `${stem}.bak` : `${stem}.${count}.bak`;
    const existing = await readIfPresent(backup);
    if (existing === undefined) return writeAtomically(backup, bytes, { like: file });
    if (existing.equals(bytes)) return;
  }
}
