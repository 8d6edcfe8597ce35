import { dirname, join, resolve } from 'node:path';
import { build, type BuildFailure, type Message } from 'esbuild';
import { LoadError } from '../core/errors.js';
import type { Compiled, Role } from './compiled.js';
import { hostPackages, installedPackages, ownSources, SYNTAX } from './esbuild-plugins.js';
import { Evidence } from './evidence.js';
import { asFactory, factoryOptions } from './factory.js';

const REQUIRE =
  "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);";

/** Compiles `path` and its relative imports into code for a file in `folder`. */
export async function compile(path: string, role: Role, folder: string): Promise<Compiled> {
  const base = dirname(path);
  const evidence = new Evidence();
  const jobModules = new Set<string>();
  const result = await build({
    ...SYNTAX,
    ...(role === 'plugin' ? factoryOptions(path, base) : { entryPoints: [path] }),
    absWorkingDir: base,
    outfile: join(folder, 'bundle.mjs'),
    write: false,
    bundle: true,
    format: 'esm',
    platform: 'node',
    // As Node resolves: without this, esbuild prefers builds that only bundlers can load.
    conditions: [],
    keepNames: true,
    sourcesContent: false,
    banner: { js: REQUIRE },
    plugins: [hostPackages(role), installedPackages(evidence), ownSources(evidence, jobModules)],
  }).catch((failure: BuildFailure) => {
    throw failure.errors === undefined ? failure : compileError(path, base, failure.errors);
  });
  const { text } = result.outputFiles[0]!;
  return {
    code: role === 'plugin' ? asFactory(text) : text,
    jobModules: [...jobModules].sort(),
    facts: await evidence.facts(),
  };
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
