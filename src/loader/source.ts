import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { show } from '../core/checks.js';
import { LoadError } from '../core/errors.js';
import { didYouMean } from '../core/nearest.js';

/** The path in a file URL or an absolute path. `where` names the call, such as 'module()'. */
export function pathOf(location: URL | string, where: string): string {
  const text = location instanceof URL ? location.href : location;
  if (typeof text === 'string' && text.startsWith('file:')) return fileURLToPath(text);
  if (typeof text === 'string' && isAbsolute(text)) return text;
  throw new TypeError(
    `${where} takes a file URL or an absolute path, such as new URL('./jobs.js', import.meta.url), ` +
      `but got ${show(text)}.`,
  );
}

/** As in TypeScript's imports, `x.js` also finds `x.ts`; and `x.ts` finds `x.js`, for code that has been compiled. */
export async function findSource(path: string, kind: string): Promise<string> {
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
      (didYouMean(basename(path), siblings) || " Check the path in new URL('./…', import.meta.url)."),
  );
}
