import { InvalidArgumentError, type Command } from 'commander';
import type { ReplayFlags } from './replay.js';

/** Adds `tickwright replay`. */
export function addReplayCommand(program: Command): void {
  program
    .command('replay')
    .description("play a match's recording with today's code, and check every tick")
    .argument('<file>', 'a recording, as the record option of matches.start() writes it')
    .option('--tick <number>', 'print the state after this tick, as JSON; "last" for the last', parseTick)
    .option('--module <file>', "the match's source file, if it has moved")
    .action(async (file: string, flags: ReplayFlags) => (await import('./replay.js')).replayFile(file, flags));
}

function parseTick(text: string): number | 'last' {
  if (text === 'last') return text;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected a whole number, or "last".');
}
