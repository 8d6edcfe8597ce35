// Imports each sample. One that exports a plugin is loaded into a server of its own, and meets a player.
import { mkdtempSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { createServer } from 'tickwright';

for (const file of process.argv.slice(2)) {
  const { default: definition } = await import(pathToFileURL(file).href);
  if (typeof definition?.setup !== 'function' || definition.id === undefined) continue;
  const server = await createServer({ clock: 'manual', threads: 1, dir: mkdtempSync('server-') });
  for (const id of definition.dependencies ?? []) await server.load({ id, setup() {} });
  // Only the loader can follow an import() to a job module.
  await server.load(readFileSync(file, 'utf8').includes('() => import(') ? file : definition);
  server.start();
  await server.players.connect({ name: 'Alex' });
  await server.step(100);
  await server.stop();
}
// A sample may leave its server running, as a real host would.
process.exit();
