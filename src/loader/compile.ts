import { dirname, join, parse, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type BuildFailure, type Message } from 'esbuild';
import { LoadError } from '../core/errors.js';
import type { Compiled, Role } from './compiled.js';
import { hostPackages, installedPackages, ownSources } from './esbuild-plugins.js';
import { Evidence } from './evidence.js';
import { link, linkOptions } from './link.js';
import { Rewriter } from './rewriter.js';
import { SYNTAX } from './syntax/source-file.js';

/** Turns a module and its relative imports into the code of one file. Only a miss in the cache loads it. */
export class Compiler {
  readonly #rewriter = new Rewriter();

  async compile(path: string, role: Role): Promise<Compiled> {
    const base = dirname(path);
    const evidence = new Evidence();
    const opened = new Set<string>();
    const result = await build({
      ...SYNTAX,
      ...linkOptions(path, base, role),
      absWorkingDir: base,
      // The map names sources from the root, so that it holds wherever the bundle is written.
      outfile: join(parse(base).root, 'bundle.mjs'),
      sourceRoot: pathToFileURL(parse(base).root).href,
      write: false,
      bundle: true,
      format: 'esm',
      platform: 'node',
      sourcemap: 'inline',
      // As Node resolves: without this, esbuild prefers builds that only bundlers can load.
      conditions: [],
      plugins: [hostPackages(role), installedPackages(evidence), ownSources(role, this.#rewriter, evidence, opened)],
    }).catch((failure: BuildFailure) => {
      throw failure.errors === undefined ? failure : compileError(path, base, failure.errors);
    });
    const code = await link(result.outputFiles[0]!.text, role);
    return { code, jobModules: [...opened].sort(), facts: await evidence.facts() };
  }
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
