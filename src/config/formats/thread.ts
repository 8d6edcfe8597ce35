// The entry of the thread that reads or rewrites one large file.
import { parentPort, workerData } from 'node:worker_threads';
import { ConfigError } from '../errors.js';
import { ParseBudget } from '../limits.js';
import { perform, type ParseReply, type ParseRequest } from './off-tick.js';
import { toPieces } from './pieces.js';

const reply = await perform(workerData as ParseRequest, new ParseBudget(Infinity)).then(
  (result): ParseReply => ('root' in result ? { ...result, root: toPieces(result.root) } : result),
  (error: unknown): ParseReply => {
    if (error instanceof ConfigError) return { reason: error.reason, problems: error.problems };
    throw error;
  },
);
parentPort!.postMessage(reply);
