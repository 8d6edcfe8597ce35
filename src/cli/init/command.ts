import type { Command } from 'commander';

/** Adds `tickwright init`. */
export function addInitCommand(program: Command): void {
  program
    .command('init')
    .description('write a server folder with a TypeScript plugin and its test; no file is overwritten')
    .argument('<dir>', 'the folder, which is created if it is missing')
    .action(async (dir: string) => (await import('./init.js')).init(dir));
}
