import { ignore } from '../../core/deferred.js';
import type { Server } from '../../index.js';
import { execute } from './execute.js';
import type { OperatorConsole } from './index.js';

const LONGEST_LINE = 32_767;

/** Runs piped commands one after another, each to its end. Replies are log records, whatever the log's level. */
export function readLines(server: Server): OperatorConsole {
  const logger = server.logger.child({}, { level: 'info' });
  server.console.redirect((text) => {
    for (const line of text.toAnsi({ colors: false }).split('\n')) logger.info(line);
  });
  let isClosed = false;
  const read = async (): Promise<void> => {
    for await (const line of linesOf(process.stdin.setEncoding('utf8'))) {
      if (isClosed) return;
      if (line.length <= LONGEST_LINE) await execute(server, line);
      else logger.warn(`A line of input was skipped, because it has over ${LONGEST_LINE} characters`);
    }
  };
  read().catch(ignore);
  return { close: async () => void (isClosed = true) };
}

/** A line past the limit is cut short just past it, so that no input can fill the memory. */
async function* linesOf(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let partial = '';
  for await (const chunk of chunks) {
    const lines = (partial + chunk).split('\n');
    partial = lines.pop()!.slice(0, LONGEST_LINE + 1);
    yield* lines;
  }
  if (partial !== '') yield partial;
}
