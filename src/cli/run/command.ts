import { InvalidArgumentError, type Command } from 'commander';
import type { RunOptions } from './run.js';

/** Adds `tickwright run`. */
export function addRunCommand(program: Command): void {
  program
    .command('run')
    .description('run a server folder')
    .argument('[dir]', 'the folder that holds server.conf and plugins/', '.')
    .option('-w, --watch', 'reload plugins when their files change')
    .option('--ticks <count>', 'stop cleanly after this many ticks', parseTicks)
    .option('--no-console', 'do not read commands from standard input')
    .action(async (dir: string, options: RunOptions) => {
      (await import('../../storage/thread.js')).DatabaseThread.prepare();
      await (await import('./run.js')).run(dir, options);
    });
}

function parseTicks(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected a whole number, 0 or more.');
}
