import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { testServer } from '../support/server.js';

// Types and blank lines make the lines differ from those of the compiled code. Each loop is on one line.
const burner = (name: string) => `export function ${name}(milliseconds: number): number {
  let state: number = 1;

  const end = Date.now() + milliseconds;
  while (Date.now() < end) for (let turn = 0; turn < 1e5; turn++) state = (state * 31 + turn) | 0;
  return state;
}`;
const FILES = {
  'plugins/hog/search.ts': `interface Unused {\n  field: string;\n}\n${burner('search')}`,
  'plugins/hog/jobs.ts': `${burner('crunch')}\nexport const exit = () => process.exit(1);`,
  'plugins/hog/index.ts': `import { Command, definePlugin } from 'tickwright';
    import { search } from './search.js';
    export default definePlugin({ id: 'hog', setup(plugin) {
      const jobs = plugin.async.module(new URL('./jobs.js', import.meta.url));
      const add = (name, run) => plugin.server.commands.register(plugin, Command.builder().executor(run).build(), name);
      add('search', () => void search(300));
      add('timer', () => plugin.sync.resume(new Promise((done) => setTimeout(() => done(void search(300)), 5))));
      add('crunch', async () => void (await jobs.crunch(300)));
      add('crash', () => jobs.exit().catch(() => {}));
    } });`,
  'plugins/steady.ts': `import { definePlugin } from 'tickwright';
    ${burner('tidy')}
    export default definePlugin({ id: 'steady', setup: (plugin) => void plugin.sync.scheduleAtFixedRate(() => tidy(20), 1, 1) });`,
};
const SEARCH = { plugin: 'hog', file: join('plugins/hog/search.ts'), line: 8, function: 'search' };

async function profiledServer(options = {}) {
  const dir = folderWith(FILES);
  const world = await testServer({ clock: 'real', tickRate: 10, dir, ...options });
  const { server } = world;
  await server.loadFolder();
  server.start();
  const said = [];
  server.console.redirect((text) => void said.push(text.toAnsi({ colors: false })));
  const type = async (line: string) => (await server.commands.process(server.console, line), said.splice(0).join('\n'));
  return { ...world, dir, type };
}

test('a profile names the TypeScript lines on the main thread and on the workers, and is written to a file', async () => {
  const { server, dir, type, errors } = await profiledServer();
  expect(await type('profile')).toContain('No profile has been taken');
  expect(await type('profile start')).toContain('Sampling');
  expect(await type('profile 1s')).toContain('already running');
  // The thread that takes the job replaces one that died while it was sampled.
  for (const line of ['crash', 'crunch', 'crunch', 'search']) await type(line);
  const said = await type('profile stop');
  expect(said).toMatch(/Main thread: [^]*hog {2}plugins.hog.search\.ts:8 {2}in search/);
  expect(said).toMatch(/Pool threads: .*\n.*hog {2}plugins.hog.jobs\.ts:5 {2}in crunch/);
  expect(await type('profile stop')).toContain('No profile is running');

  const { threads, lines, file } = server.profiler.latest;
  expect(lines).toContainEqual(expect.objectContaining({ plugin: 'steady', file: join('plugins/steady.ts'), line: 6 }));
  const hog = threads[0].children.find(({ name }) => name === 'hog');
  expect(JSON.stringify(hog)).toContain('{"name":"search","place":"plugins/hog/search.ts:4","plugin":"hog"');

  const { nodes, samples, timeDeltas } = JSON.parse(readFileSync(file, 'utf8'));
  const ids = new Set(nodes.map(({ id }) => id));
  expect([...samples, ...nodes.flatMap(({ children }) => children)].filter((id) => !ids.has(id))).toEqual([]);
  expect(timeDeltas).toHaveLength(samples.length);
  const url = pathToFileURL(join(dir, 'plugins/hog/jobs.ts')).href;
  expect(nodes.map(({ callFrame }) => callFrame)).toContainEqual(expect.objectContaining({ url, lineNumber: 0 }));
  expect(errors().map(({ msg }) => msg)).toEqual([expect.stringContaining('A pool thread died')]);
});

test.each([
  ['tick', 'search'],
  ['prompt', 'timer'],
])(
  'with %s delivery, keeping late ticks names the line of "%s" and leaves out the busiest plugin',
  async (delivery, line) => {
    const { server, plugin, type, waitFor } = await profiledServer({ delivery });
    await type('profile late');
    await plugin.sync.sleep(25);
    await type(line);
    await waitFor(() => server.profiler.latest.lines.some(({ plugin: id }) => id === 'hog'));
    await plugin.sync.sleep(2);
    const { lines } = await server.profiler.stop();
    expect(lines[0]).toMatchObject(SEARCH);
    // In all the ticks, it took over 500 ms.
    expect(lines.find(({ plugin: id }) => id === 'steady')?.time ?? 0).toBeLessThan(lines[0].time);
  },
);

test('a timed profile ends by itself, or with the server, and wrong calls are refused', async () => {
  const { server, dir, type } = await profiledServer();
  expect(await type('profile 11m')).toContain('from 100ms to 10m');
  await expect(server.profiler.start({ late: true })).rejects.toThrow('lateOnly');
  expect(await type('profile 400ms')).toMatch(/Written to .*\.cpuprofile$/);
  const typed = type('profile 10m');
  await expect.poll(() => server.profiler.latest.file, { timeout: 30_000 }).toBeUndefined();
  await expect((await testServer()).server.profiler.start()).rejects.toThrow('already running in this process');
  await type('search');
  await server.stop();
  await typed;
  expect(readdirSync(join(dir, 'profiles'))).toHaveLength(2);
  await expect(server.profiler.start()).rejects.toThrow('has stopped');
});

test('server.conf can keep late ticks from the start, and the file is written at the stop', async () => {
  const dir = folderWith({
    'server.conf': 'profile-late-ticks = true',
    'plugins/hog.ts': `${burner('search')}
      export default { id: 'hog', setup: (plugin) => void plugin.sync.schedule(() => search(200), 2) };`,
  });
  const { code, stdout } = await tickwright(['run', dir, '--ticks', '5']);
  expect(code).toBe(0);
  expect(readFileSync(/"The profile has ended, and is in (.*)"/.exec(stdout)[1], 'utf8')).toContain('"search"');
});

test('time inside Node is shown at the line of the call, or at the function if two lines could have made it', async () => {
  const dir = folderWith({
    'plugins/vault.ts': `import { pbkdf2Sync, scryptSync } from 'node:crypto';
      function unlock(rounds: number): void {
        const salt: string = 'pbkdf2Sync';

        pbkdf2Sync('key', salt, rounds, 32, 'sha256');
      }
      function rekey(): void {
        scryptSync('old', 'salt', 32);
        scryptSync('new', 'salt', 32);
      }
      export function unused(): void {
        pbkdf2Sync('key', 'salt', 1, 32, 'sha256');
      }
      export default { id: 'vault', setup: (plugin) => void plugin.on('playerJoin', () => (unlock(2e5), rekey())) };`,
  });
  const { server } = await testServer({ clock: 'real', dir });
  await server.loadFolder();
  server.start();
  await server.profiler.start();
  await server.players.connect({ name: 'Alex' });
  const { lines } = await server.profiler.stop();
  expect(lines).toContainEqual(expect.objectContaining({ function: 'unlock', calls: 'pbkdf2Sync', line: 5 }));
  expect(lines).toContainEqual(expect.objectContaining({ function: 'rekey', calls: 'scryptSync', line: 7 }));
});
