// Imports each sample. One that exports a plugin is loaded into a server of its own, and meets a player.
import { mkdtempSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { Bundler } from '#src/loader/bundler.js';
import { runFactory } from '#src/loader/factory.js';
import { PluginCode } from '#src/loader/runtime/plugin-code.js';
import { createServer } from 'tickwright';

for (const file of process.argv.slice(2)) {
  // Only the loader can move a job(), or follow an import() to a job module.
  const code = readFileSync(file, 'utf8');
  const needsLoader = /\bjob\(|\(\) => import\(/.test(code) && code.includes('definePlugin(');
  const { default: definition } = needsLoader ? await throughLoader(file) : await import(pathToFileURL(file).href);
  if (typeof definition?.setup !== 'function' || definition.id === undefined) continue;
  const server = await createServer({ clock: 'manual', threads: 1, dir: mkdtempSync('server-') });
  for (const id of definition.dependencies ?? []) await server.load({ id, setup() {} });
  await server.load(needsLoader ? file : definition);
  server.start();
  await server.players.connect({ name: 'Alex' });
  await server.step(100);
  await server.stop();
}
// A sample may leave its server running, as a real host would.
process.exit();

async function throughLoader(file) {
  return runFactory((await new Bundler().bundle(file, 'plugin')).url, new PluginCode());
}
