import { settlesWithin } from '../../core/deferred.js';
import { LoadError, messageOf } from '../../core/errors.js';
import { didYouMean } from '../../core/text/nearest.js';
import { Match } from '../match.js';
import type { MatchCode } from '../protocol.js';

const IMPORT_LIMIT_MS = 10_000;

export type MatchClass = (new () => Match) & { packets?: unknown };

const modules = new Map<string, Promise<Record<string, unknown>>>();

/** The class that a match's module exports as `name`. The matches on a thread share one instance of the module. */
export async function loadClass({ url, path }: MatchCode, name: string): Promise<MatchClass> {
  if (!modules.has(url)) modules.set(url, importModule(url, path));
  const exports = await modules.get(url)!;
  if (isMatchClass(exports[name])) return exports[name];
  if (exports[name] !== undefined) {
    throw new LoadError(
      `"${name}" in ${path} is not a match. Make it a class that extends Match of 'tickwright/match'.`,
    );
  }
  const names = Object.keys(exports).filter((key) => isMatchClass(exports[key]));
  const offer = names.length === 0 ? 'It exports none.' : `It exports: ${names.join(', ')}.`;
  throw new LoadError(`${path} exports no match named "${name}".${didYouMean(name, names)} ${offer}`);
}

async function importModule(url: string, path: string): Promise<Record<string, unknown>> {
  process.setSourceMapsEnabled(true);
  const importing = import(url) as Promise<Record<string, unknown>>;
  if (!(await settlesWithin(importing, IMPORT_LIMIT_MS))) {
    throw new LoadError(`${path} was still awaiting after ${IMPORT_LIMIT_MS / 1000} s. Pass what it needs as options.`);
  }
  return importing.catch((error: unknown) => {
    throw new LoadError(`Loading ${path} failed: ${messageOf(error)}`, { cause: error });
  });
}

function isMatchClass(value: unknown): value is MatchClass {
  return typeof value === 'function' && value.prototype instanceof Match;
}
