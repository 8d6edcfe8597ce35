import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { tolerateBrokenOutput } from '../core/process/standard-output.js';
import { addConfigCommand } from './config-command.js';
import { addBenchCommand } from './bench/command.js';
import { addDataCommand } from './data-command.js';
import { describeFailure, UsageError } from './failure.js';
import type { GenerateOptions } from './generate.js';
import { addWorkerCommand } from './worker-command.js';
import { addInitCommand } from './init/command.js';
import { addMessagesCommand } from './messages-command.js';
import { addReplayCommand } from './replay-command.js';
import { addRunCommand } from './run/command.js';

const HELP_HINT = '(add --help for usage)';

/** Runs the command that the process's arguments name, and sets the exit code. */
export async function runProgram(): Promise<void> {
  const manifest = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8')) as {
    version: string;
    description: string;
  };

  const program = new Command('tickwright')
    .description(manifest.description)
    .version(manifest.version)
    .showHelpAfterError(HELP_HINT)
    .exitOverride();

  // Each command imports its implementation when it runs, so that start-up pays for one command only.
  addInitCommand(program);
  addRunCommand(program);
  addWorkerCommand(program);
  addBenchCommand(program);
  addConfigCommand(program);
  addDataCommand(program);
  addMessagesCommand(program);
  addReplayCommand(program);

  program
    .command('generate')
    .description('write typed keys and data classes from HOCON specs')
    .argument('[spec...]', 'spec files; without any, standard input holds a spec or a list of files')
    .option('-o, --out <dir>', 'where to write; by default beside each spec')
    .action(async (specs: string[], options: GenerateOptions) =>
      (await import('./generate.js')).generateFiles(specs, options),
    );

  tolerateBrokenOutput();
  // A result that is lost is a failure, unless its reader stopped early, as `head` does. A server sets its own exit code.
  process.stdout.once('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') return;
    process.stderr.write(`tickwright: Cannot write to standard output: ${error.message}\n`);
    process.exitCode = 1;
  });

  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      if (error.exitCode !== 0) process.exitCode = 2;
    } else if (error instanceof UsageError) {
      process.stderr.write(`error: ${error.message}\n${HELP_HINT}\n`);
      process.exitCode = 2;
    } else {
      process.stderr.write(`tickwright: ${describeFailure(error)}\n`);
      process.exitCode = 1;
    }
  }
}
