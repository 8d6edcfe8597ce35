// The entry of the thread that reads or rewrites one large file.
import { parentPort, workerData } from 'node:worker_threads';
import { ConfigError } from '../errors.js';
import { Allowance } from '../limits.js';
import { perform, type Reply, type Request } from './off-tick.js';
import { toPieces } from './pieces.js';

const reply = await perform(workerData as Request, new Allowance(Infinity)).then(
  (result): Reply => ('root' in result ? { ...result, root: toPieces(result.root) } : result),
  (error: unknown): Reply => {
    if (error instanceof ConfigError) return { reason: error.reason, problems: error.problems };
    throw error;
  },
);
parentPort!.postMessage(reply);
