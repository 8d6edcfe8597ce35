import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';

const IMPORTS =
  "import { definePlugin, job, Task } from 'tickwright'; import { currentJob, database, migrate, services } from 'tickwright/worker';";

/**
 * The source of a plugin, with `top` on line 2 and its setup's body from line 4, if `top` is one line. What the body
 * returns is left in `probes`, under the plugin's id.
 */
export function pluginSource(body: string, top = '', id = 'probe') {
  return `${IMPORTS}
${top}
export default definePlugin({ id: '${id}', async setup(plugin) { globalThis.probes['${id}'] = await (async () => {
${body}
})(); } });`;
}

/** A test server on a folder with these files. `run` loads one as a plugin, and gives what its setup returned. */
export async function loaderServer(files: Record<string, string>, options = {}) {
  const probes = (globalThis.probes = {});
  onTestFinished(() => void Reflect.deleteProperty(globalThis, 'probes'));
  const dir = folderWith(files);
  const world = await testServer(options);
  const run = async (file = 'index.ts') => probes[(await world.until(world.server.load(join(dir, file)))).id];
  return { ...world, dir, probes, run };
}

/** What the body of a plugin's setup returns. */
export async function outcomeOf(body: string, top = '', files = {}) {
  return (await loaderServer({ 'index.ts': pluginSource(body, top), ...files })).run();
}
