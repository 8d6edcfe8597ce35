import { InvalidArgumentError, Option, type Command } from 'commander';
import type { WorkerFlags } from './worker/run-worker.js';

/** Adds `tickwright worker`. */
export function addWorkerCommand(program: Command): void {
  program
    .command('worker')
    .description('run the remote jobs of servers that share a queue')
    .argument('[dir]', "a copy of the server's folder", '.')
    .addOption(
      new Option('--queue <url>', 'a redis:// URL; by default the queue in server.conf').env('TICKWRIGHT_QUEUE'),
    )
    .option('--threads <count>', 'pool threads; by default one fewer than the cores', between(1, 1024))
    .option('--concurrency <count>', 'calls to hold at once; by default 16 for each thread', between(1, 10_000))
    .option('--grace <seconds>', 'how long a stop waits for running jobs', between(0, 86_400), 30)
    .action(async (dir: string, options: WorkerFlags) =>
      (await import('./worker/run-worker.js')).runWorker(dir, options),
    );
}

function between(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${least} to ${most}.`);
  };
}
