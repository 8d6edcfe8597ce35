#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { addConfigCommand } from './config-command.js';
import { addBenchCommand } from './bench/command.js';
import { addDataCommand } from './data-command.js';
import { describeFailure } from './failure.js';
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
addBenchCommand(program);
addRunCommand(program);
addConfigCommand(program);
addDataCommand(program);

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
