import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { show } from '../core/checks.js';
import { LoadError } from '../core/errors.js';
import { didYouMean } from '../core/text/nearest.js';
import { importedBy } from './runtime/as-node.js';

/** A module that is to run on other threads: `() => import('./jobs.js')`, or its file URL or absolute path. */
export type ModuleSource<Module = unknown> = (() => Promise<Module>) | URL | string;

/** After a file's path, this names the job module that the loader makes of that file's `job()` calls. */
export const CLOSURES = '#jobs';

/** What to do about code that needs the loader and has not been through it. */
export const LOAD_AS_FILE =
  'Put the plugin in a file of its own and load that, from the plugins folder or with ' +
  "server.load(new URL('./plugin.js', import.meta.url)). In a test, give createTestServer() that URL.";

export function closuresOf(path: string): string {
  return path + CLOSURES;
}

/** The path of a module. `where` names the call, such as 'module()'. */
export function pathOf(source: ModuleSource, where: string): string {
  const text = typeof source === 'function' ? importedBy(source) : source instanceof URL ? source.href : source;
  if (typeof text === 'string' && text.startsWith('file:')) return fileURLToPath(text);
  if (typeof text === 'string' && isAbsolute(text)) return text;
  if (typeof source === 'function') {
    throw new TypeError(
      `${where} takes a function only in the form () => import('./jobs.js'), with the path written out, in code that ` +
        `Tickwright's loader has read. ${LOAD_AS_FILE} Or give ${where} new URL('./jobs.js', import.meta.url).`,
    );
  }
  throw new TypeError(
    `${where} takes a file URL or an absolute path, such as new URL('./jobs.js', import.meta.url), ` +
      `but got ${show(text)}.`,
  );
}

/** As in TypeScript's imports, `x.js` also finds `x.ts`; and `x.ts` finds `x.js`, for code that has been compiled. */
export async function findSource(path: string, kind: string): Promise<string> {
  if (path.endsWith(CLOSURES)) return closuresOf(await findSource(path.slice(0, -CLOSURES.length), kind));
  const twin = path.replace(
    /\.([cm]?)([jt])s$/,
    (_, format: string, language) => `.${format}${language === 'j' ? 't' : 'j'}s`,
  );
  for (const candidate of new Set([path, twin, `${path}.ts`, `${path}.js`])) {
    if ((await stat(candidate).catch(() => undefined))?.isFile()) return realpath(candidate);
  }
  const siblings = await readdir(dirname(path)).catch(() => []);
  throw new LoadError(
    `There is no ${kind} at ${path}${twin === path ? '' : `, nor ${basename(twin)} beside it`}.` +
      (didYouMean(basename(path), siblings) || ' Check the path that the plugin gives for it.'),
  );
}
