// Parsing is synchronous work, and 30 kB of YAML take longer than a tick. So only a small file is parsed on this thread.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { ConfigError, fileError, type ConfigFailure, type ConfigProblem } from '../errors.js';
import { inTurn } from '../files/disk.js';
import { Allowance, TooSlowHere } from '../limits.js';
import type { Source } from '../source.js';
import type { Patch } from '../tree/patch.js';
import { fromPieces, type Pieces } from './pieces.js';
import { read, type Loaded, type ReadContext } from './read.js';
import { rewrite, type Rewritten } from './rewrite.js';

export interface Request {
  readonly source: Source;
  readonly context: ReadContext;
  /** Without one, the text is only read. */
  readonly patch?: Patch;
}

export type Reply =
  Rewritten | (Omit<Loaded, 'root'> & { root: Pieces }) | { reason: ConfigFailure; problems: readonly ConfigProblem[] };

/** In characters of HOCON: a few milliseconds of parsing. */
const CALLING_THREAD_ALLOWANCE = 128 * 1024;

export function readOffTick(source: Source, context: ReadContext): Promise<Loaded> {
  return hereOrOnThread({ source, context }) as Promise<Loaded>;
}

export function rewriteOffTick(source: Source, context: ReadContext, patch: Patch): Promise<Rewritten> {
  return hereOrOnThread({ source, context, patch }) as Promise<Rewritten>;
}

export async function perform({ source, context, patch }: Request, allowance: Allowance): Promise<Loaded | Rewritten> {
  if (patch) return rewrite(source, context, patch, allowance);
  const { root, includes, warnings } = await read(source, context, allowance);
  return { root, includes, warnings };
}

async function hereOrOnThread(request: Request): Promise<Loaded | Rewritten> {
  try {
    return await perform(request, new Allowance(CALLING_THREAD_ALLOWANCE));
  } catch (error) {
    if (!(error instanceof TooSlowHere)) throw error;
  }
  // One thread at a time, so that many large files cannot take every core or all the memory.
  return inTurn('\0thread', () => onThread(request));
}

async function onThread({ source, context, patch }: Request): Promise<Loaded | Rewritten> {
  const workerData: Request = { source, context: { ...context, environment: { ...context.environment } }, patch };
  // The host's flags, such as --input-type or a loader, are not meant for this entry.
  const worker = new Worker(new URL('./thread.js', import.meta.url), { workerData, execArgv: [] });
  try {
    const [reply] = (await once(worker, 'message')) as [Reply];
    if ('problems' in reply) throw new ConfigError(reply.reason, reply.problems);
    return 'root' in reply ? { ...reply, root: await fromPieces(reply.root) } : reply;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
    throw fileError('limit', source.name, 'The file is too large for the memory that Node may use.', error);
  } finally {
    await worker.terminate();
  }
}
