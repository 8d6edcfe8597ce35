import pino, { type LevelWithSilent, type Logger } from 'pino';
import { printable } from '../core/printable.js';
import { outputHasRoom, tolerateBrokenOutput } from '../core/standard-output.js';

/** Readable on a terminal, and JSON otherwise. */
export async function defaultLogger(level: LevelWithSilent): Promise<Logger> {
  const { stdout } = process;
  tolerateBrokenOutput();
  const format = stdout.isTTY ? await readableFormat(stdout.hasColors()) : (line: string) => line;
  // Not pino.destination(), which retries a failing write for ever when the process exits.
  const write = (line: string): void => {
    if (outputHasRoom()) stdout.write(format(line));
  };
  return pino({ level, base: undefined }, { write });
}

/** Turns pino's JSON lines into text in which nothing that was logged can act on the terminal. */
export async function readableFormat(colorize: boolean): Promise<(line: string) => string> {
  const { prettyFactory } = await import('pino-pretty');
  const pretty = prettyFactory({
    colorize,
    ignore: 'plugin',
    translateTime: 'SYS:HH:MM:ss',
    singleLine: true,
    messageFormat: (record, key) => {
      const message = typeof record[key] === 'string' ? record[key] : (JSON.stringify(record[key]) ?? '');
      return typeof record['plugin'] === 'string' ? `[${record['plugin']}] ${message}` : message;
    },
  });
  return (line) => pretty(JSON.parse(line, escaping) as object);
}

function escaping(this: { level?: unknown }, key: string, value: unknown): unknown {
  // An error may quote lines of code. They are indented, so that none can pass for a record.
  if (key === 'msg' && typeof value === 'string' && Number(this.level) >= pino.levels.values['error']!) {
    return printable(value, { keepLineBreaks: true }).replaceAll('\n', '\n    ');
  }
  if (typeof value === 'string') return printable(value, { keepLineBreaks: key === 'stack' });
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [printable(name), field]));
}
