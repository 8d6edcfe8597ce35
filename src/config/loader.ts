import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { checkChoice, checkFunction, checkOptions, show } from '../core/checks.js';
import { ignore } from '../core/deferred.js';
import { pathText } from '../core/text/path.js';
import { ConfigError, fileError, warn, type ConfigProblem } from './errors.js';
import { download, inTurn, pathOf, readIfPresent, realTarget, writeAtomically } from './files/disk.js';
import { decode, encode, type Decoded } from './files/encoding.js';
import { foreignFormatOf, formatOf, FORMATS, mayBeHocon, type ConfigFormat } from './formats/format.js';
import { readOffTick, rewriteOffTick } from './formats/off-tick.js';
import { rewriteProperties } from './formats/properties/write.js';
import type { Loaded, ReadContext } from './formats/read.js';
import { MAX_BYTES, TOO_LARGE } from './limits.js';
import { ConfigNode } from './node.js';
import { applyPatch, collision, diff } from './tree/patch.js';
import { Tree } from './tree/tree.js';
import { sameData, type Value } from './tree/value.js';

/** Options of a ConfigLoader. */
export interface ConfigLoaderOptions {
  /** By default the extension decides, and one that belongs to no format means HOCON. */
  readonly format?: ConfigFormat;
  /** Where `${NAME}` looks when the file has no such key. Default: `process.env`, and nothing for a network URL. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Whether a getter stores the default that it returns, so that a save adds it to the file. Default: true. */
  readonly copyDefaults?: boolean;
  /** Told of what is read but may be a slip, such as a key that is given twice. Default: `console.warn`. */
  readonly onWarning?: (message: string, problem: ConfigProblem) => void;
}

/** Options of `ConfigLoader.fromString`. */
export interface ConfigStringOptions extends ConfigLoaderOptions {
  /** Stands for the text in messages. Its extension gives the format. */
  readonly name?: string;
  /** The folder that includes are read from. Without it they are refused. */
  readonly dir?: string | URL;
}

/** Options of `save`. */
export interface ConfigSaveOptions {
  /**
   * What to do when the file has changed since the load: `'refuse'` (the default), `'merge'` the two sets of changes
   * unless they touch the same value, or `'overwrite'` the other changes.
   */
  readonly onConflict?: 'refuse' | 'merge' | 'overwrite';
}

/** What a file held at one time. */
interface FileVersion extends Decoded, Loaded {
  /** Undefined for a missing file. */
  readonly bytes: Uint8Array | string | undefined;
}

const OPTIONS = ['format', 'env', 'copyDefaults', 'onWarning'];

/** A comment that HOCON cannot read. */
const PROPERTIES_MARK = '! This line keeps the file from being taken for HOCON.';

/** The version of a file that each tree was loaded from or last saved as. A save writes the difference. */
const bases = new WeakMap<Tree, Map<string, FileVersion>>();

/** Loads a configuration, and saves changes to it without disturbing the rest of the file. */
export class ConfigLoader {
  readonly format: ConfigFormat;
  readonly #context: ReadContext;
  readonly #copiesDefaults: boolean;
  readonly #fetch: () => Promise<FileVersion['bytes']>;
  readonly #onWarning: ConfigLoaderOptions['onWarning'];
  #latest: FileVersion | undefined;

  private constructor(
    /** The path or URL, as messages give it. */
    readonly name: string,
    options: ConfigLoaderOptions,
    { file, folder }: { file?: string; folder?: string },
    fetch: () => Promise<FileVersion['bytes']>,
  ) {
    this.format = checkChoice('The format', options.format ?? formatOf(name), FORMATS);
    const detects = options.format === undefined && mayBeHocon(name);
    this.#context = { format: this.format, detects, file, folder, environment: options.env ?? process.env };
    this.#copiesDefaults = options.copyDefaults ?? true;
    this.#onWarning = options.onWarning;
    if (options.onWarning !== undefined) checkFunction('onWarning', options.onWarning);
    const refusal = options.format === undefined && !detects ? foreignFormatOf(name) : undefined;
    this.#fetch = refusal === undefined ? fetch : () => Promise.reject(fileError('syntax', name, refusal));
  }

  /** A loader for a path or a `file:` URL, or a read-only one for an `http:` or `https:` URL. */
  static for(location: string | URL, options: ConfigLoaderOptions = {}): ConfigLoader {
    checkOptions('ConfigLoader.for()', options, OPTIONS);
    if (!(location instanceof URL) && (typeof location !== 'string' || location === '')) {
      throw new TypeError(`ConfigLoader.for() takes a path or a URL, but got ${show(location)}.`);
    }
    const url = location instanceof URL || /^(?:file|https?):\/\//i.test(location) ? new URL(location) : undefined;
    if (url?.protocol === 'http:' || url?.protocol === 'https:') {
      const name = url.origin + url.pathname;
      return new ConfigLoader(name, { ...options, env: options.env ?? {} }, {}, () => download(url, name));
    }
    if (url && url.protocol !== 'file:') {
      throw new TypeError(`ConfigLoader.for() reads file:, http: and https: URLs, but got a ${url.protocol} URL.`);
    }
    const name = url ? fileURLToPath(url) : (location as string);
    const file = resolve(name);
    return new ConfigLoader(name, options, { file, folder: dirname(file) }, () => readIfPresent(file));
  }

  /** A read-only loader for a text. */
  static fromString(text: string, options: ConfigStringOptions = {}): ConfigLoader {
    checkOptions('ConfigLoader.fromString()', options, [...OPTIONS, 'name', 'dir']);
    if (typeof text !== 'string') throw new TypeError(`ConfigLoader.fromString() takes text, but got ${show(text)}.`);
    const name = options.name ?? '<string>';
    return new ConfigLoader(name, options, { folder: options.dir && pathOf(options.dir) }, () =>
      text.length > MAX_BYTES ? Promise.reject(fileError('limit', name, TOO_LARGE)) : Promise.resolve(text),
    );
  }

  /** The files that the last load included or looked for. */
  get includes(): readonly string[] {
    return this.#latest?.includes ?? [];
  }

  /** @internal What the file held at the last load or save; undefined if it was missing. */
  get loadedBytes(): Uint8Array | undefined {
    const bytes = this.#latest?.bytes;
    return typeof bytes === 'string' ? undefined : bytes;
  }

  /** @internal The format that the file had at the last load or save, which its text may have decided. */
  get loadedFormat(): ConfigFormat {
    return this.#latest?.format ?? this.format;
  }

  /** @internal Whether the file would be read in `format` if it held `bytes`. */
  async wouldRead(bytes: Uint8Array, format: ConfigFormat): Promise<boolean> {
    return format === (this.#context.detects ? (await this.#read(bytes).catch(ignore))?.format : this.format);
  }

  /** Reads the configuration afresh. A missing file gives an empty node. */
  async load(): Promise<ConfigNode> {
    const { file } = this.#context;
    // Waiting for earlier saves lets `save(root); await load()` see what was saved.
    const version = await this.#read(await (file === undefined ? this.#fetch() : inTurn(file, this.#fetch)));
    const tree = new Tree(version.root, this.#copiesDefaults);
    this.#remember(tree, version);
    warn(version.warnings, this.#onWarning);
    return new ConfigNode(tree);
  }

  /** Writes what changed in `root` into the file, atomically. Values that refer to a changed one follow it. */
  async save(root: ConfigNode, options: ConfigSaveOptions = {}): Promise<void> {
    checkOptions('save()', options, ['onConflict']);
    const onConflict = checkChoice('onConflict', options.onConflict ?? 'refuse', ['refuse', 'merge', 'overwrite']);
    if (!(root instanceof ConfigNode) || root.parent) {
      throw new TypeError('save() takes a root node. To save one section as a file of its own, pass its copy().');
    }
    const { file } = this.#context;
    if (file === undefined) throw fileError('unwritable', this.name, 'Only a loader for a file can save.');
    await inTurn(file, async () =>
      inTurn(`\0${await realTarget(file)}`, () => this.#save(file, root.tree, onConflict)),
    );
  }

  async #save(file: string, tree: Tree, onConflict: ConfigSaveOptions['onConflict']): Promise<void> {
    const saved = tree.snapshot();
    const onDisk = await this.#fetch();
    const known = bases.get(tree)?.get(file) ?? this.#latest;
    // Reading a changed file also refuses a broken one, which no save may replace.
    const current = known && sameBytes(known.bytes, onDisk) ? known : await this.#read(onDisk);
    const base = known ?? current;
    if (base !== current && onConflict === 'refuse') throw this.#conflict();
    const patch = diff(base.root, saved);
    const target = onConflict === 'merge' ? current : base;
    const clash = patch && target !== base ? collision(patch, base.root, target.root) : undefined;
    if (clash) throw this.#conflict(pathText(clash));

    let { text, format } = target;
    let root = target === base ? saved : patch ? applyPatch(target.root, patch)! : target.root;
    if (patch) {
      const source = { name: this.name, text };
      if (format === 'properties') {
        text = rewriteProperties(source, target.root, root, target.encoding.charset === 'latin1');
      } else {
        const rewritten = await rewriteOffTick(source, { ...this.#context, format, detects: false }, patch);
        text = rewritten.text;
        if (rewritten.followers) root = applyPatch(root, rewritten.followers)!;
      }
      if (this.#context.detects) ({ text, format } = await this.#keepMeaning({ ...target, text, root }));
    } else if (target.bytes === undefined && this.format === 'json') {
      text = '{}\n';
    }
    const bytes = encode({ text, encoding: target.encoding });
    if (bytes.length > MAX_BYTES) throw fileError('limit', this.name, TOO_LARGE);
    if (!sameBytes(bytes, onDisk)) {
      const confirm = async (): Promise<void> => {
        if (!sameBytes(onDisk, await this.#fetch())) throw this.#conflict();
      };
      await writeAtomically(file, bytes, { confirm });
    }
    this.#remember(tree, { ...target, bytes, text, format, root: catchUp(tree, saved, root) });
  }

  /** Where the text decides the format, an edit must not make the next load read other values. */
  async #keepMeaning(edited: FileVersion): Promise<FileVersion> {
    const { text, format, root } = edited;
    const next = await this.#read(encode(edited)).catch(ignore);
    if (next?.format === format) return edited;
    if (format === 'properties') {
      const newline = text.includes('\r\n') ? '\r\n' : '\n';
      return { ...edited, text: text + (text.endsWith('\n') ? '' : newline) + PROPERTIES_MARK + newline };
    }
    if (next && sameData(next.root, root)) return next;
    const message = 'Nothing was saved, because the file would no longer be taken for HOCON.';
    throw fileError('unwritable', this.name, `${message} Rename it to .conf, or give its format.`);
  }

  async #read(bytes: FileVersion['bytes']): Promise<FileVersion> {
    const decoded = decode(this.name, bytes ?? '', this.format);
    // Only a properties file can be in ISO 8859-1.
    const context = decoded.encoding.charset === 'latin1' ? { ...this.#context, detects: false } : this.#context;
    return { bytes, ...decoded, ...(await readOffTick({ name: this.name, text: decoded.text }, context)) };
  }

  #remember(tree: Tree, version: FileVersion): void {
    this.#latest = version;
    const { file } = this.#context;
    if (file !== undefined) bases.set(tree, (bases.get(tree) ?? new Map<string, FileVersion>()).set(file, version));
  }

  #conflict(path?: string): ConfigError {
    const message =
      path === undefined
        ? "The file has changed since it was loaded, so nothing was saved. Load it again, or save with { onConflict: 'merge' }."
        : 'This was changed in the file too since it was loaded, so nothing was saved.';
    return new ConfigError('conflict', [{ file: this.name, path, message }]);
  }
}

function sameBytes(a: FileVersion['bytes'], b: FileVersion['bytes']): boolean {
  return a instanceof Uint8Array && b instanceof Uint8Array ? Buffer.compare(a, b) === 0 : a === b;
}

/** Brings a tree in line with the file, keeping what was set during the save. Returns the base of the next save. */
function catchUp(tree: Tree, saved: Value, inFile: Value): Value {
  if (inFile === saved) return saved;
  const since = diff(saved, tree.snapshot());
  if (since && collision(since, saved, inFile)) return saved;
  tree.root = since ? applyPatch(inFile, since)! : inFile;
  return inFile;
}
