import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readServerConfig } from '#src/cli/run/config.js';
import { LogFiles } from '#src/cli/run/log-files.js';
import { source } from '../plugin/support.js';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { messages, running } from './support.js';

const COUNTER = source(
  'counter',
  `let runs = 0;
   Task.builder().intervalTicks(1).execute(() => runs++).submit(plugin);
   setInterval(() => {}, 1000);
   plugin.on('serverStarted', () => void plugin.sync.sleep(10).then(() => plugin.logger.info('alive'), () => {}));
   plugin.onStop(() => plugin.logger.info('ran ' + runs));`,
);

describe('run', () => {
  test.for([0, 7])('--ticks %i runs just that many, despite a broken plugin and a leaked timer', async (ticks) => {
    const dir = folderWith({ 'plugins/counter.ts': COUNTER, 'plugins/bad.js': '(', 'server.conf': 'tick-rate = 500' });
    const { code, stdout, stderr } = await tickwright(['run', dir, '--ticks', String(ticks)]);
    expect([code, stderr]).toEqual([0, '']);
    expect(messages(stdout)).toContainEqual(expect.stringMatching(/with 1 plugin. Not loaded: bad\.$/));
    expect(messages(stdout)).toEqual(expect.arrayContaining([`ran ${ticks}`, 'Stopped']));
    expect(readFileSync(join(dir, 'logs/latest.log'), 'utf8')).toBe(stdout);
  });

  test.for(['SIGINT', 'SIGTERM'])('outlives its input, and stops cleanly on %s', async (signal) => {
    const server = running([], { cwd: folderWith({ 'plugins/counter.ts': COUNTER }) });
    server.child.stdin.end();
    await server.shows('alive');
    server.child.kill(signal);
    expect(await server.closed).toBe(0);
    expect(messages(server.output()).slice(-2)).toEqual([expect.stringMatching(/^ran \d\d/), 'Stopped']);
  });

  test('a signal during a setup that never ends stops it cleanly', async () => {
    const stuck = source('stuck', "plugin.logger.info('waiting'); await new Promise(() => {});");
    const server = running([folderWith({ 'plugins/stuck.ts': stuck, 'plugins/then.ts': source('then') })]);
    await server.shows('waiting');
    server.child.kill('SIGTERM');
    expect(await server.closed).toBe(0);
    expect(messages(server.output())).toEqual(['waiting', expect.stringContaining('SIGTERM'), 'Stopped']);
  });

  test('piped commands run in turn, and are answered whatever the log level', async () => {
    const dir = folderWith({ 'server.yaml': 'log: { level: silent, files: false }' });
    const input = `\uFEFFtick freeze\r\n\n# a comment\ntick step 3\n${'x'.repeat(100_000)}\n/say hi \u001b[2J\nstop`;
    const { code, stdout } = await tickwright(['run', dir], { input });
    expect(messages(stdout).slice(2)).toEqual([
      expect.stringContaining('over 32767 characters'),
      expect.stringMatching(/\\u001b/),
      'Stopping the server.',
    ]);
    const [frozenAt, steppedTo] = messages(stdout).map((line) => Number(/tick (\d+)/.exec(line)?.[1]));
    expect([code, steppedTo - frozenAt, existsSync(join(dir, 'logs'))]).toEqual([0, 3, false]);
  });

  test('a bad config gives one message and exit 1, and a wrong call exit 2', async () => {
    const dir = folderWith({ 'server.conf': 'tick-rat = 5\nstop-timeout = soon' });
    expect(await tickwright(['run', dir])).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(
        /^tickwright: .*2 problems:\n.*conf:1:1: .*'tick-rate'\?\n.*conf:2:1: .*duration.*\n$/,
      ),
    });
    expect((await tickwright(['run', dir, '--ticks', '-1'])).code).toBe(2);
  });
});

describe('the config', () => {
  test('gives the server its options, in their units', async () => {
    const text =
      'overload = catch-up, watchdog = off, thread-memory = 1G, stop-timeout = 2s, commands.aliases.buy = mall';
    const dir = folderWith({ 'server.conf': text });
    const options = { overload: 'catchUp', watchdog: false, threadMemory: 1024, stopTimeout: 2000 };
    expect((await readServerConfig(dir)).options).toEqual({ ...options, dir, commands: { aliases: { buy: 'mall' } } });
  });

  test("init's is valid with every commented setting turned on", async () => {
    const text = readFileSync(new URL('../../template/server.conf', import.meta.url), 'utf8');
    const config = await readServerConfig(
      folderWith({ 'server.conf': text.replace(/# (?=\s*(?:[a-z.-]+ [={]|\}$))/gm, '') }),
    );
    expect(config.options).toMatchObject({ threads: 3, stopTimeout: 5000 });
  });

  test("a folder that is not a server's is refused", async () => {
    await expect(readServerConfig(folderWith())).rejects.toThrow('is not a server folder');
    await expect(readServerConfig(join(folderWith(), 'typo'))).rejects.toThrow('There is no server folder');
    await expect(readServerConfig(folderWith({ 'server.conf': '', 'server.json': '{}' }))).rejects.toThrow('Keep one');
  });
});

test.each([
  ['watchdog', 10],
  ['runaway-timeout', 10],
  ['match-timeout', 500],
])('a %s under %i ms is refused with its line', async (key, least) => {
  const read = (ms) => readServerConfig(folderWith({ 'server.conf': `${key} = ${ms}ms` }));
  await expect(read(least - 1)).rejects.toThrow(new RegExp(`server.conf:1:.*${least}`));
  expect(Object.values((await read(least)).options)).toContain(least);
});

describe('log files', () => {
  const lines = Array.from({ length: 100 }, (_, index) => `${String(index).padStart(99)}\n`);

  async function written(keep: number) {
    const dir = folderWith();
    const files = new LogFiles(dir, { maxSize: 3000, keep }, expect.unreachable);
    for (const line of lines) files.write(line);
    expect(readdirSync(dir)).toEqual([]);
    await files.close();
    const rotated = readdirSync(dir).filter((name) => /^\d{4}-\d\d-\d\d-\d+\.log\.gz$/.test(name));
    return [
      ...rotated.sort().map((name) => String(gunzipSync(readFileSync(join(dir, name))))),
      readFileSync(join(dir, 'latest.log'), 'utf8'),
    ];
  }

  test('rotate by size and lose nothing, and only the newest are kept', async () => {
    const all = await written(9);
    expect([all.length, all.join('')]).toEqual([4, lines.join('')]);
    expect(await written(1)).toEqual(all.slice(-2));
  });

  test('a folder that cannot be written is reported once', async () => {
    const failures = [];
    const files = new LogFiles(join(folderWith({ logs: '' }), 'logs'), { maxSize: 1024, keep: 1 }, (error) =>
      failures.push(error),
    );
    for (const line of lines) files.write(line);
    await files.close();
    expect(failures).toHaveLength(1);
  });
});
