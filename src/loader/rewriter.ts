import { readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { carriedWith } from './closures/carried.js';
import { closuresIn } from './closures/closure.js';
import { extract } from './closures/extract.js';
import { findJobCalls } from './closures/find.js';
import { outlineOf, type Outline } from './closures/outline.js';
import { digest, Evidence, stillHold, type Fact } from './evidence.js';
import { closuresOf } from './source.js';
import { print } from './source-maps.js';
import { findCandidates, modulesOpenedBy } from './syntax/locations.js';
import { rewrite, type Survey } from './syntax/rewrite.js';
import { SourceFile } from './syntax/source-file.js';

/** Gives the path of the author's file that an import means, if it means one. */
export type ImportResolver = (specifier: string, from: string) => Promise<string | undefined>;

/** One file, ready for esbuild to bundle. Each piece of code ends with its source map. */
export interface RewrittenFile {
  readonly code: string;
  /** For the main thread only: the job module that holds the functions of its `job()` calls, if it has any. */
  readonly closures?: string;
  /** For the main thread only. */
  readonly outline?: Outline;
  /** The paths of the modules that it opens on other threads. */
  readonly opens: readonly string[];
}

interface KeptFile extends RewrittenFile {
  readonly digest: string;
  /** What else it was made from. */
  readonly facts: readonly Fact[];
}

/** Rewrites an author's files, and keeps the results, so that an edit costs the parsing of one file. */
export class Rewriter {
  readonly #kept = new Map<string, KeptFile>();

  /** Rejects as esbuild does. What the result depends on is added to `evidence`. */
  async rewrite(
    path: string,
    side: 'main' | 'worker',
    evidence: Evidence,
    resolver: ImportResolver,
  ): Promise<RewrittenFile> {
    const content = await readFile(path);
    evidence.read(path, content);
    const key = `${side} ${path}`;
    let kept = this.#kept.get(key);
    if (kept?.digest !== digest(content) || !(await stillHold(kept.facts))) {
      const consulted = new Evidence();
      const survey = await surveyOf(await SourceFile.parse(path, content.toString()), consulted, resolver);
      const rewritten = await (side === 'main' ? forMainThread(survey) : forWorkers(survey));
      kept = { ...rewritten, digest: digest(content), facts: await consulted.facts() };
      this.#kept.set(key, kept);
    }
    evidence.add(kept.facts);
    return kept;
  }
}

async function surveyOf(file: SourceFile, evidence: Evidence, resolver: ImportResolver): Promise<Survey> {
  const neighbours = new Map<string, Promise<SourceFile | undefined>>();
  const neighbour = async (specifier: string, from: string): Promise<SourceFile | undefined> => {
    const path = await resolver(specifier, from);
    if (path === undefined) return undefined;
    const content = await readFile(path);
    evidence.read(path, content);
    // Most files cannot pass `job` on, and need not be parsed a second time to show it.
    if (!/\bjob\b|\bexport\s*[*{]/.test(content.toString())) return undefined;
    // A mistake in it is reported when it is bundled.
    return SourceFile.parse(path, content.toString()).catch(() => undefined);
  };
  const jobCalls = await findJobCalls(file, (specifier, { path }) => {
    const key = `${dirname(path)} ${specifier}`;
    if (!neighbours.has(key)) neighbours.set(key, neighbour(specifier, path));
    return neighbours.get(key)!;
  });
  return { file, jobCalls, candidates: await findCandidates(file, (folder) => evidence.list(folder)) };
}

async function forMainThread(survey: Survey): Promise<RewrittenFile> {
  const { file, jobCalls } = survey;
  const closures = closuresIn(file, jobCalls);
  const opens = modulesOpenedBy(file);
  const code = await print(file, rewrite(survey, file.program, closures));
  const works = closures.map(({ work }) => work);
  const callees = jobCalls.map(({ callee }) => callee);
  const carried = works.length === 0 ? [] : carriedWith(file, works, callees);
  const outline = outlineOf(file, works, carried);
  if (works.length === 0) return { code, opens, outline };
  const module = await print(file, extract(survey, closures, carried));
  return { code, closures: module, opens: [...opens, closuresOf(file.path)], outline };
}

async function forWorkers(survey: Survey): Promise<RewrittenFile> {
  return { code: await print(survey.file, rewrite(survey, survey.file.program)), opens: [] };
}
