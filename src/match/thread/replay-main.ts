// The entry of the thread that replays a recording. It answers once, with a ReplayAnswer.
import { parentPort, workerData } from 'node:worker_threads';
import { ignore } from '../../core/deferred.js';
import { ByteReader } from '../bytes.js';
import { Output, packError } from '../protocol.js';
import type { ReplayAnswer, ReplayOrder } from '../replay.js';
import { loadClass } from './code.js';
import { bindGlobals } from './globals.js';
import { Simulation } from './simulation.js';

async function replay({ code, setup, log, stateAt }: ReplayOrder): Promise<ReplayAnswer> {
  const simulation = new Simulation(await loadClass(code, setup.name), setup);
  let state: unknown;
  for (const ticks = new ByteReader(log); !ticks.isDone;) {
    simulation.replay(ticks);
    if (simulation.tick === stateAt) state = simulation.state?.toJSON();
  }
  const [kind, content] = simulation.outcome ?? [];
  return { state, result: kind === Output.Result ? content : undefined };
}

bindGlobals();
process.on('unhandledRejection', ignore);
parentPort!.postMessage(
  await replay(workerData as ReplayOrder).catch((error: unknown) => ({ error: packError(error) })),
);
