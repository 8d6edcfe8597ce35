import { createInterface, type CompleterResult } from 'node:readline';
import { printable } from '../../core/text/printable.js';
import type { Server } from '../../index.js';
import { execute } from './execute.js';
import { History, HISTORY_SIZE } from './history.js';
import type { ConsoleOptions, OperatorConsole } from './index.js';
import { Screen } from './screen.js';

/** A prompt with line editing, history and completion. */
export async function openTerminal(server: Server, options: ConsoleOptions): Promise<OperatorConsole> {
  const { stdin, stdout } = process;
  const history = await History.read(options.historyFile);
  const screen = new Screen();
  const colors = stdout.hasColors();
  server.console.redirect((text) => void stdout.write(`${text.toAnsi({ colors })}\n`));

  const prompt = (): void => {
    const reader = createInterface({
      input: stdin,
      output: screen.direct,
      terminal: true,
      history: history.lines,
      historySize: HISTORY_SIZE,
      removeHistoryDuplicates: true,
      completer: (line: string, done: (error: null, result: CompleterResult) => void) =>
        void completions(server, line).then((result) => done(null, result)),
    });
    // Node turns this off for keys that come together, and then some versions append them wherever the cursor is.
    Object.defineProperty(reader, 'isCompletionEnabled', { get: () => true, set() {} });
    screen.prompt = reader;
    reader.on('history', (lines) => history.save(lines));
    reader.on('line', (line) => {
      reader.prompt();
      void execute(server, line);
    });
    reader.on('SIGINT', () => {
      if (reader.line === '') return options.onInterrupt();
      reader.write(null, { ctrl: true, name: 'e' });
      reader.write(null, { ctrl: true, name: 'u' });
    });
    reader.on('SIGCONT', () => reader.prompt(true));
    reader.on('error', () => screen.release());
    reader.on('close', () => {
      if (screen.prompt !== reader) return;
      if (!stdin.readable) return screen.release();
      // Ctrl+D would otherwise leave a running server that takes no commands.
      prompt();
      stdout.write('To stop the server, type "stop" or press Ctrl+C.\n');
    });
    reader.prompt();
  };
  prompt();

  return {
    async close() {
      const reader = screen.prompt;
      screen.release();
      reader?.close();
      await history.saved;
    },
  };
}

async function completions(server: Server, line: string): Promise<CompleterResult> {
  const word = /\S*$/.exec(line)![0];
  const matches = await server.commands.complete(server.console, line).catch(() => []);
  return [matches.map((match) => printable(match) + (matches.length === 1 ? ' ' : '')), word];
}
