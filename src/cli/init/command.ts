import type { Command } from 'commander';

/** Adds `tickwright init`. */
export function addInitCommand(program: Command): void {
  program
    .command('init')
    .description('write a server folder with a TypeScript plugin and its test; no file is overwritten')
    .argument('<dir>', 'the folder, which is created if it is missing')
    .option('--web', 'write a small browser game, with a page, a match and its test')
    .action(async (dir: string, options: { web?: boolean }) => (await import('./init.js')).init(dir, options));
}
