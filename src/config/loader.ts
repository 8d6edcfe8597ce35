import { dirname, extname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decode } from './encoding.js';
import { readIfPresent } from './files.js';
import { Allowance } from './limits.js';
import { ConfigNode } from './node.js';
import { read, type Context } from './read.js';
import type { ConfigFormat } from './source.js';
import { Tree } from './tree.js';

/** Options of a ConfigLoader. */
export interface ConfigLoaderOptions {
  /** By default the extension decides, and an unknown one means HOCON. */
  readonly format?: ConfigFormat;
  readonly env?: Context['environment'];
}

const FORMATS: Record<string, ConfigFormat> = { '.json': 'json', '.yaml': 'yaml', '.yml': 'yaml' };

/** Loads a configuration from a file or a string. */
export class ConfigLoader {
  private constructor(
    readonly name: string,
    private readonly context: Context,
    private readonly fetch: () => Promise<Uint8Array | string | undefined>,
  ) {}

  /** A loader for a file. */
  static for(location: string | URL, options: ConfigLoaderOptions = {}): ConfigLoader {
    const name = typeof location === 'string' ? location : fileURLToPath(location);
    const file = resolve(name);
    const format = options.format ?? FORMATS[extname(file).toLowerCase()] ?? 'hocon';
    return new ConfigLoader(
      name,
      { format, file, folder: dirname(file), environment: options.env ?? process.env },
      () => readIfPresent(file),
    );
  }

  /** A loader for a text. `name` stands for it in messages. */
  static fromString(text: string, options: ConfigLoaderOptions & { name?: string } = {}): ConfigLoader {
    const context = {
      format: options.format ?? 'hocon',
      file: undefined,
      folder: undefined,
      environment: options.env ?? process.env,
    };
    return new ConfigLoader(options.name ?? '<string>', context, () => Promise.resolve(text));
  }

  /** A missing file gives an empty node. */
  async load(): Promise<ConfigNode> {
    const { text } = decode(this.name, (await this.fetch()) ?? '');
    const { root } = await read({ name: this.name, text }, this.context, new Allowance(Infinity));
    return new ConfigNode(new Tree(root, true));
  }
}
