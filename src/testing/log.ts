import type { Logger } from 'pino';
import { mapStack } from '../loader/stack.js';
import { createLogger } from '../server/logger.js';

/** One line of the log. */
export interface LogRecord {
  readonly level: 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal';
  readonly msg: string;
  /** Missing for the server's own lines. */
  readonly plugin?: string;
  readonly err?: { readonly type: string; readonly message: string; readonly stack?: string; readonly code?: string };
  readonly [field: string]: unknown;
}

/** Keeps what is logged, and which of its errors the test has expected. */
export class TestLog {
  readonly records: LogRecord[] = [];
  readonly logger: Logger = createLogger(
    { level: 'debug', formatters: { level: (level) => ({ level }) } },
    (line) => void this.records.push({ msg: '', ...JSON.parse(line) } as LogRecord),
  );
  readonly #expected = new Set<LogRecord>();

  unexpected(): LogRecord[] {
    return this.records.filter((record) => /^(?:error|fatal)$/.test(record.level) && !this.#expected.has(record));
  }

  /** Marks the errors that match as expected, and returns them. */
  expect(pattern: string | RegExp): LogRecord[] {
    const matches = this.unexpected().filter((record) => {
      const text = `${record.msg}: ${record.err?.message ?? ''}`;
      return typeof pattern === 'string' ? text.includes(pattern) : text.search(pattern) >= 0;
    });
    for (const record of matches) this.#expected.add(record);
    return matches;
  }
}

export function describeRecord({ plugin, msg, err }: LogRecord): string {
  const cause = err === undefined ? '' : `\n${mapStack(err.stack ?? '') || err.message || JSON.stringify(err)}`;
  return `${plugin === undefined ? 'The server' : `Plugin "${plugin}"`} logged an error: ${msg}${cause}`;
}
