import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BuildFailure, Message } from 'esbuild';
import { ignore } from '../core/deferred.js';
import { LoadError } from '../core/errors.js';
import { hostPackages, installedPackages, ownImportMeta, SYNTAX } from './esbuild-plugins.js';
import { findSource } from './source.js';

/** A module and its relative imports, compiled into one file that Node can import. */
export interface Bundle {
  /** Named by its content, so changed code gets a new URL and escapes Node's module cache. */
  url: string;
  /** The entry's source file. */
  path: string;
  /** Every source file that went into it. */
  inputs: string[];
}

const REQUIRE =
  "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);";

const liveFolders = new Set<string>();
process.once('exit', () => {
  for (const folder of liveFolders) rmSync(folder, { recursive: true, force: true });
});

/** Compiles TypeScript and JavaScript into a temporary folder, so that authors need no build step. */
export class Bundler {
  #folder: Promise<string> | undefined;
  readonly #written = new Map<string, Promise<void>>();

  /** `role` says which thread will import it. Rejects with a LoadError that gives the file and line. */
  async bundle(requested: string, role: 'plugin' | 'jobs'): Promise<Bundle> {
    const path = await findSource(requested, role === 'jobs' ? 'job module' : 'plugin');
    const [esbuild, folder] = await Promise.all([import('esbuild'), (this.#folder ??= makeFolder())]);
    const base = dirname(path);
    const result = await esbuild
      .build({
        ...SYNTAX,
        entryPoints: [path],
        absWorkingDir: base,
        outfile: join(folder, 'bundle.mjs'),
        write: false,
        metafile: true,
        bundle: true,
        format: 'esm',
        platform: 'node',
        // As Node resolves: without this, esbuild prefers builds that only bundlers can load.
        conditions: [],
        keepNames: true,
        sourcesContent: false,
        banner: { js: REQUIRE },
        plugins: [hostPackages(role), installedPackages(), ownImportMeta()],
      })
      .catch((failure: BuildFailure) => {
        throw failure.errors === undefined ? failure : compileError(path, base, failure.errors);
      });
    const { contents } = result.outputFiles[0]!;
    const file = join(folder, `${createHash('sha256').update(contents).digest('hex').slice(0, 20)}.mjs`);
    // Writing it again could truncate it under a thread that is reading it.
    if (!this.#written.has(file)) this.#written.set(file, writeFile(file, contents));
    await this.#written.get(file)!.catch((error: unknown) => {
      this.#written.delete(file);
      throw error;
    });
    const inputs = Object.keys(result.metafile.inputs).filter((input) => !input.startsWith('tickwright:'));
    return { url: pathToFileURL(file).href, path, inputs: inputs.map((input) => resolve(base, input)) };
  }

  async dispose(): Promise<void> {
    const folder = await this.#folder?.catch(ignore);
    if (typeof folder !== 'string') return;
    await rm(folder, { recursive: true, force: true, maxRetries: 2 });
    liveFolders.delete(folder);
  }
}

async function makeFolder(): Promise<string> {
  const folder = await realpath(await mkdtemp(join(tmpdir(), 'tickwright-')));
  liveFolders.add(folder);
  return folder;
}

function compileError(path: string, base: string, errors: Message[]): LoadError {
  const details = errors.slice(0, 10).map(({ text, location }) => {
    if (location === null) return text;
    const { file, line, column, lineText } = location;
    // esbuild counts columns in bytes.
    const before = Buffer.from(lineText).subarray(0, column).toString();
    const excerpt = lineText.length > 200 ? '' : `\n  ${lineText}\n  ${before.replace(/[^\t]/g, ' ')}^`;
    return `${resolve(base, file)}:${line}:${before.length + 1}: ${text}${excerpt}`;
  });
  return new LoadError(`${path} does not compile:\n${details.join('\n')}`);
}
