import type { Server } from '../../index.js';
import { readLines } from './lines.js';

/** The operator's way in, on this process's standard input. Closing it, or its input, leaves the server running. */
export interface OperatorConsole {
  close(): Promise<void>;
}

export interface ConsoleOptions {
  /** Where a terminal's history is kept. */
  historyFile: string;
  /** Ctrl+C was pressed on an empty line. */
  onInterrupt(): void;
}

/** A prompt on a terminal, and otherwise one command for each line of input. */
export async function openConsole(server: Server, options: ConsoleOptions): Promise<OperatorConsole> {
  // Input that fails, such as a terminal that has gone, is input that has ended.
  process.stdin.on('error', (error) => server.logger.debug({ err: error }, 'The console has no more input'));
  if (!process.stdin.isTTY || !process.stdout.isTTY || process.env['TERM'] === 'dumb') return readLines(server);
  return (await import('./terminal.js')).openTerminal(server, options);
}
