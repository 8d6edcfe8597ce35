// The entry of the thread that reads or rewrites one large file.
import { parentPort, workerData } from 'node:worker_threads';
import { ConfigError } from './errors.js';
import { Allowance } from './limits.js';
import type { Reply, Request } from './offload.js';
import { read } from './read.js';
import { rewrite } from './rewrite.js';
import { sendTree } from './transfer.js';

async function answer({ source, context, patch, port }: Request): Promise<Reply> {
  const unlimited = new Allowance(Infinity);
  try {
    if (patch) return { result: await rewrite(source, context, patch, unlimited) };
    const { root, includes } = await read(source, context, unlimited);
    sendTree(root, port);
    return { result: includes };
  } catch (error) {
    if (error instanceof ConfigError) return { reason: error.reason, problems: error.problems };
    throw error;
  }
}

parentPort!.postMessage(await answer(workerData as Request));
