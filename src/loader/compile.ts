import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type BuildFailure, type Message } from 'esbuild';
import { LoadError } from '../core/errors.js';
import type { Compiled, Role } from './compiled.js';
import { hostPackages, installedPackages, ownSources } from './esbuild-plugins.js';
import { Evidence } from './evidence.js';
import { link, linkOptions } from './link.js';
import type { Rewriter } from './rewriter.js';
import { withMap } from './source-maps.js';
import { SYNTAX } from './syntax/source-file.js';

/** Turns a module and its relative imports into the code of one file. */
export async function compile(path: string, role: Role, rewriter: Rewriter): Promise<Compiled> {
  const base = dirname(path);
  const outfile = join(base, 'bundle.mjs');
  const evidence = new Evidence();
  const opened = new Set<string>();
  const { outputFiles } = await build({
    ...SYNTAX,
    ...linkOptions(path, base, role),
    absWorkingDir: base,
    outfile,
    write: false,
    metafile: true,
    bundle: true,
    format: 'esm',
    platform: 'node',
    sourcemap: 'external',
    // As Node resolves: without this, esbuild prefers builds that only bundlers can load.
    conditions: [],
    plugins: [hostPackages(role), installedPackages(evidence), ownSources(path, role, rewriter, evidence, opened)],
  }).catch((failure: BuildFailure) => {
    throw failure.errors === undefined ? failure : compileError(path, base, failure.errors);
  });
  const textOf = (file: string): string => outputFiles.find((each) => each.path === file)!.text;
  const map = JSON.parse(textOf(`${outfile}.map`)) as { sources: string[] };
  // Whole URLs hold wherever the bundle is written.
  map.sources = map.sources.map((source) => new URL(source, pathToFileURL(outfile)).href);
  const code = withMap(await link(textOf(outfile), role), map);
  return { code, jobModules: [...opened].sort(), facts: await evidence.facts() };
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
