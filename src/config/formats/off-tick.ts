// Parsing is synchronous work, and 30 kB of YAML take longer than a tick. So only a small file is parsed on this thread.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { ConfigError, fileError, type ConfigFailure, type ConfigProblem } from '../errors.js';
import { inTurn } from '../files/disk.js';
import { ParseBudget, OverBudget } from '../limits.js';
import type { SourceText } from '../source.js';
import type { Patch } from '../tree/patch.js';
import { fromPieces, type Pieces } from './pieces.js';
import { read, type Loaded, type ReadContext } from './read.js';
import { rewrite, type RewrittenText } from './rewrite.js';

export interface ParseRequest {
  readonly source: SourceText;
  readonly context: ReadContext;
  /** Without one, the text is only read. */
  readonly patch?: Patch;
}

export type ParseReply =
  | RewrittenText
  | (Omit<Loaded, 'root'> & { root: Pieces })
  | { reason: ConfigFailure; problems: readonly ConfigProblem[] };

/** In characters of HOCON: a few milliseconds of parsing. */
const CALLING_THREAD_BUDGET = 128 * 1024;

export function readOffTick(source: SourceText, context: ReadContext): Promise<Loaded> {
  return hereOrOnThread({ source, context }) as Promise<Loaded>;
}

export function rewriteOffTick(source: SourceText, context: ReadContext, patch: Patch): Promise<RewrittenText> {
  return hereOrOnThread({ source, context, patch }) as Promise<RewrittenText>;
}

export async function perform(
  { source, context, patch }: ParseRequest,
  budget: ParseBudget,
): Promise<Loaded | RewrittenText> {
  if (patch) return rewrite(source, context, patch, budget);
  const { format, root, includes, warnings } = await read(source, context, budget);
  return { format, root, includes, warnings };
}

async function hereOrOnThread(request: ParseRequest): Promise<Loaded | RewrittenText> {
  try {
    return await perform(request, new ParseBudget(CALLING_THREAD_BUDGET));
  } catch (error) {
    if (!(error instanceof OverBudget)) throw error;
  }
  // One thread at a time, so that many large files cannot take every core or all the memory.
  return inTurn('\0thread', () => onThread(request));
}

async function onThread({ source, context, patch }: ParseRequest): Promise<Loaded | RewrittenText> {
  const workerData: ParseRequest = { source, context: { ...context, environment: { ...context.environment } }, patch };
  // The host's flags, such as --input-type or a loader, are not meant for this entry.
  const worker = new Worker(new URL('./thread.js', import.meta.url), { workerData, execArgv: [] });
  try {
    const [reply] = (await once(worker, 'message')) as [ParseReply];
    if ('problems' in reply) throw new ConfigError(reply.reason, reply.problems);
    return 'root' in reply ? { ...reply, root: await fromPieces(reply.root) } : reply;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
    throw fileError('limit', source.name, 'The file is too large for the memory that Node may use.', error);
  } finally {
    await worker.terminate();
  }
}
