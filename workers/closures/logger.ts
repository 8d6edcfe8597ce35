import { format, inspect } from 'node:util';
import { isError } from '../../src/wire/values/errors.js';
import type { HostedModule } from '../modules.js';
import { serviceProxy } from '../service-proxy.js';

type LogFields = Record<string, unknown>;

/** pino's levels, lowest first, and the nearest that the `log` service has. */
const LEVELS = { trace: 'debug', debug: 'debug', info: 'info', warn: 'warn', error: 'error', fatal: 'error' } as const;
const ORDER = [...Object.keys(LEVELS), 'silent'];

/** Stands in for the plugin's pino logger inside a `job()`. */
export function loggerOf(module: HostedModule, level: string, bindings: LogFields): object {
  const { plugin: _, ...bound } = bindings;
  const isLevelEnabled = (name: string): boolean => ORDER.indexOf(name) >= ORDER.indexOf(level);
  const logger: LogFields = {
    level,
    isLevelEnabled,
    bindings: () => ({ ...bindings }),
    child: (more: LogFields) => loggerOf(module, level, { ...bindings, ...more }),
  };
  for (const [name, method] of Object.entries(LEVELS)) {
    logger[name] = (...args: unknown[]): void => {
      if (!isLevelEnabled(name)) return;
      const [first] = args;
      const hasFields = typeof first === 'object' && first !== null;
      const fields: LogFields = { ...bound, ...(hasFields && (isError(first) ? { err: first } : first)) };
      const parts = args.slice(hasFields ? 1 : 0);
      const message = parts.length === 0 && isError(fields['err']) ? fields['err'].message : format(...parts);
      void serviceProxy(() => module).log[method](message, sendable(fields, module));
    };
  }
  return logger;
}

/** A line is not lost for a field that cannot cross threads. */
function sendable(fields: LogFields, { copier }: HostedModule): LogFields {
  for (const [name, value] of Object.entries(fields)) {
    try {
      copier.copy(value, name, 'a log line');
    } catch {
      fields[name] = inspect(value);
    }
  }
  return fields;
}
