#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { addConfigCommand } from './config-command.js';
import { addBenchCommand } from './bench/command.js';
import { addDataCommand } from './data-command.js';
import { describeFailure } from './failure.js';
import { addWorkerCommand } from './worker-command.js';
import { addInitCommand } from './init/command.js';
import { addRunCommand } from './run/command.js';

const manifest = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8')) as {
  version: string;
  description: string;
};

const program = new Command('tickwright')
  .description(manifest.description)
  .version(manifest.version)
  .showHelpAfterError('(add --help for usage)')
  .exitOverride();

// Each command imports its implementation when it runs, so that start-up pays for one command only.
addInitCommand(program);
addRunCommand(program);
addWorkerCommand(program);
addBenchCommand(program);
addConfigCommand(program);
addDataCommand(program);

program
  .command('generate')
  .description('write typed keys and data classes from HOCON specs')
  .argument('[spec...]', 'spec files; without any, standard input holds a spec or a list of files')
  .option('-o, --out <dir>', 'where to write; by default beside each spec')
  .action(async (specs: string[], options: { out?: string }, command: Command) => {
    await (await import('./generate.js')).generateFiles(specs, options, (message) => command.error(message));
  });

// A reader that stops early, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    process.stderr.write(`tickwright: ${describeFailure(error)}\n`);
    process.exitCode = 1;
  }
}
