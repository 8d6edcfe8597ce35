import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/**
 * The path of the first of `names` on the PATH. If there is none it says how to get it and gives undefined, for
 * `skipIf`; under .ci/run, where nothing may be skipped, it throws.
 */
export function installed(names: string | string[], debianPackage: string) {
  const folders = (process.env['PATH'] ?? '').split(delimiter);
  const path = [names]
    .flat()
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
  if (path !== undefined) return path;
  return missing(`${[names].flat()[0]} is not on the PATH. Get it with: apt-get install ${debianPackage}`);
}

/** Says why tests are skipped, or throws under .ci/run. */
export function missing(advice: string) {
  if (process.env['TICKWRIGHT_SKIP_NOTHING']) throw new Error(advice);
  process.stderr.write(`Skipping some tests: ${advice}\n`);
  return undefined;
}
