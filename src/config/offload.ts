// Parsing is synchronous work. A small file is parsed here, and anything that would hold up a tick on another thread.
import { once } from 'node:events';
import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads';
import { ConfigError, fileError, type ConfigFailure, type ConfigProblem } from './errors.js';
import { inTurn } from './files.js';
import { Allowance, TooSlowHere } from './limits.js';
import type { Patch } from './patch.js';
import { read, type Context } from './read.js';
import { rewrite, type Rewritten } from './rewrite.js';
import type { Source } from './source.js';
import { receiveTree } from './transfer.js';
import type { Value } from './value.js';

export interface Request {
  readonly source: Source;
  readonly context: Context;
  readonly patch: Patch | undefined;
  readonly port: MessagePort;
}

export type Reply = { result: unknown } | { reason: ConfigFailure; problems: readonly ConfigProblem[] };

export interface Loaded {
  readonly root: Value;
  readonly includes: readonly string[];
}

/** In characters of HOCON: a few milliseconds of parsing. */
const CALLING_THREAD_ALLOWANCE = 128 * 1024;

export async function readPolitely(source: Source, context: Context): Promise<Loaded> {
  try {
    const { root, includes } = await read(source, context, new Allowance(CALLING_THREAD_ALLOWANCE));
    return { root, includes };
  } catch (error) {
    if (!(error instanceof TooSlowHere)) throw error;
  }
  return onThread(source, context, undefined, async (includes, port) => ({
    root: await receiveTree(port),
    includes: includes as string[],
  }));
}

export async function rewritePolitely(source: Source, context: Context, patch: Patch): Promise<Rewritten> {
  try {
    return await rewrite(source, context, patch, new Allowance(CALLING_THREAD_ALLOWANCE));
  } catch (error) {
    if (!(error instanceof TooSlowHere)) throw error;
  }
  return onThread(source, context, patch, (result) => Promise.resolve(result as Rewritten));
}

/** One thread at a time, so that many large files cannot take every core or all the memory. */
function onThread<T>(
  source: Source,
  context: Context,
  patch: Patch | undefined,
  finish: (result: unknown, port: MessagePort) => Promise<T>,
): Promise<T> {
  return inTurn('\0thread', async () => {
    const { port1, port2 } = new MessageChannel();
    const request: Request = {
      source,
      context: { ...context, environment: { ...context.environment } },
      patch,
      port: port2,
    };
    // The host's flags, such as --input-type or a loader, are not meant for this entry.
    const worker = new Worker(new URL('./thread.js', import.meta.url), {
      workerData: request,
      transferList: [port2],
      execArgv: [],
    });
    try {
      const [reply] = (await once(worker, 'message')) as [Reply];
      if ('problems' in reply) throw new ConfigError(reply.reason, reply.problems);
      return await finish(reply.result, port1);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
      throw fileError('limit', source.name, 'The file is too large for the memory that Node may use.', error);
    } finally {
      port1.close();
      await worker.terminate();
    }
  });
}
