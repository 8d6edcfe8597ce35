import pino, { type Bindings, type LevelWithSilent, type LogFn, type Logger, type LoggerOptions } from 'pino';
import { printable } from '../core/text/printable.js';
import { logOutput } from '../core/process/standard-output.js';

/** Readable on a terminal, and JSON otherwise. */
export async function defaultLogger(level: LevelWithSilent): Promise<Logger> {
  const { stdout } = process;
  const format = stdout.isTTY ? await readableFormat(stdout.hasColors()) : (line: string) => line;
  // Not pino.destination(), which retries a failing write for ever when the process exits.
  return createLogger({ level }, logOutput(format));
}

/** A pino whose records keep their own level, time, plugin and message. A field of such a name becomes `fields.NAME`. */
export function createLogger(options: LoggerOptions, write: (line: string) => void): Logger {
  const root = pino({ ...options, base: undefined, hooks: { logMethod } }, { write });
  const child = Reflect.get(root, 'child') as unknown as (this: Logger, bindings: Bindings, options?: object) => Logger;
  // Children inherit this from their parents.
  return Object.assign(root, {
    child(this: Logger, bindings: Bindings, childOptions?: object) {
      return child.call(this, setApart(this, bindings, true), childOptions);
    },
  });
}

function logMethod(this: Logger, args: unknown[], method: LogFn): void {
  if (!(args[0] instanceof Error)) args[0] = setApart(this, args[0], args[1] !== undefined);
  Reflect.apply(method, this, args);
}

function setApart<Fields>(logger: Logger, fields: Fields, hasMessage: boolean): Fields {
  if (typeof fields !== 'object' || fields === null) return fields;
  const isTaken = (name: string): boolean =>
    name === 'level' ||
    name === 'time' ||
    (name === 'msg' && hasMessage) ||
    (name === 'plugin' && 'plugin' in logger.bindings());
  if (!Object.keys(fields).some(isTaken)) return fields;
  const entries = Object.entries(fields).map(([name, value]) => [isTaken(name) ? `fields.${name}` : name, value]);
  return Object.fromEntries(entries) as Fields;
}

/** Turns pino's JSON lines into text in which nothing that was logged can act on the terminal. */
export async function readableFormat(colorize: boolean): Promise<(line: string) => string> {
  const { prettyFactory } = await import('pino-pretty');
  const pretty = prettyFactory({
    colorize,
    ignore: 'plugin,fields',
    translateTime: 'SYS:HH:MM:ss',
    singleLine: true,
    messageFormat: ({ plugin, msg, fields }, _key, _label, { colors }) => {
      const message = typeof msg === 'string' ? msg : (JSON.stringify(msg) ?? '');
      // The values are escaped already, so JSON has doubled their backslashes.
      const json = JSON.stringify(fields).replaceAll('\\\\', '\\');
      return `${typeof plugin === 'string' ? `[${plugin}] ` : ''}${message}${json === '{}' ? '' : ` ${colors.gray(json)}`}`;
    },
  });
  return (line) => {
    // Left to pino-pretty, a game's `name` or `pid` would go into the line's head, and its `v` nowhere.
    const { level, time, plugin, msg, err, error, ...fields } = JSON.parse(line, escaping) as Record<string, unknown>;
    return pretty({
      level,
      time,
      plugin,
      msg,
      fields,
      ...(err !== undefined && { err }),
      ...(error !== undefined && { error }),
    });
  };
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
