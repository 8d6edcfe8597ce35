// Imports each sample. One that exports a plugin is loaded into a server of its own, and meets a player.
import { mkdtempSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { createServer } from 'tickwright';

for (const file of process.argv.slice(2)) {
  const { default: definition } = await import(pathToFileURL(file).href);
  if (typeof definition?.setup !== 'function' || definition.id === undefined) continue;
  const server = await createServer({ clock: 'manual', threads: 1, dir: mkdtempSync('server-') });
  for (const id of definition.dependencies ?? []) await server.load({ id, setup() {} });
  await server.load(definition);
  server.start();
  await server.players.connect({ name: 'Alex' });
  await server.step(100);
  await server.stop();
}
// A sample may leave its server running, as a real host would.
process.exit();
