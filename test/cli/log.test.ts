import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { source } from '../plugin/support.js';
import { folderWith } from '../support/folder.js';
import { installed } from '../support/installed.js';
import { PROGRAM, tickwright } from '../support/program.js';
import { eventually, running } from './support.js';

const TMUX = installed('tmux', 'tmux');

/** Once the file `go` is there it prints 20 MiB, a little each tick, and then writes the file `done`. */
const chatty = (print: string) => ({
  'server.conf': 'tick-rate = 200, log.files = false',
  'plugins/chatty.ts': `import { existsSync, writeFileSync } from 'node:fs'; ${source(
    'chatty',
    `const file = (name) => plugin.server.dir + '/' + name;
    let lines = 0;
    plugin.sync.scheduleAtFixedRate(() => {
      if (!existsSync(file('go')) || ++lines > 80) return;
      ${print}('x'.repeat(2 ** 18));
      if (lines === 80) writeFileSync(file('done'), String(process.pid));
    }, 1, 1);`,
  )}`,
});

async function stalledTerminal(print: string) {
  const dir = folderWith(chatty(print));
  const tmux = (...args: string[]) =>
    execFileSync(TMUX, ['-S', join(dir, 'tmux'), '-f', '/dev/null', ...args], { encoding: 'utf8' });
  tmux('new-session', '-d', '-c', dir, 'sh', '-c', '"$0" "$1" run; echo $? >code', process.execPath, PROGRAM);
  const terminal = Number(tmux('display-message', '-p', '#{pid}'));
  onTestFinished(() => void process.kill(terminal, 'SIGKILL'));
  const screen = () => tmux('capture-pane', '-p', '-J');
  await eventually(screen).toContain('Started in');
  process.kill(terminal, 'SIGSTOP');
  writeFileSync(join(dir, 'go'), '');
  const read = (name: string) => existsSync(join(dir, name)) && readFileSync(join(dir, name), 'utf8');
  await eventually(() => read('done')).toMatch(/\d/);
  return { terminal, tmux, screen, read };
}

test.skipIf(!TMUX)('a terminal that stops reading stops no tick, and learns how many lines it lost', async () => {
  const { terminal, tmux, screen } = await stalledTerminal('plugin.logger.info');
  process.kill(terminal, 'SIGCONT');
  await eventually(screen).toMatch(/\d+ lines were left out/);
  tmux('send-keys', 'list', 'Enter');
  await eventually(screen).toContain('0 players online');
});

test.skipIf(!TMUX)("nor does it for a plugin's console.error, and the server can still be stopped", async () => {
  const { read } = await stalledTerminal('console.error');
  process.kill(Number(read('done')), 'SIGTERM');
  await eventually(() => read('code')).toBe('0\n');
});

test('a pipe that is not read learns how many lines it lost', async () => {
  const dir = folderWith(chatty('plugin.logger.info'));
  const server = running([dir, '--no-console']);
  await server.shows('Started in');
  server.child.stdout.pause();
  writeFileSync(join(dir, 'go'), '');
  await eventually(() => existsSync(join(dir, 'done'))).toBe(true);
  server.child.stdout.resume();
  await server.shows('lines were left out');
  const lost = Number(/(\d+) lines were left out/.exec(server.output())[1]);
  // A busy machine adds warnings, which are lost too.
  expect(server.output().split('"plugin":"chatty"').length - 1 + lost).toBeGreaterThanOrEqual(80);
  expect(lost).toBeLessThan(40);
});

test("a game's level and time do not replace the record's own", async () => {
  const body = `plugin.logger.error({ level: 5, time: 93.5, msg: 'gg', plugin: 'other', score: 7 }, 'Lost');
    plugin.logger.child({ time: 'dusk' }).info({ msg: 'Night falls' });`;
  const dir = folderWith({ 'plugins/game.ts': source('game', body) });
  const { stdout } = await tickwright(['run', dir, '--ticks', '0']);
  const records = stdout.split('\n', 2).map((line) => JSON.parse(line));
  const fields = { 'fields.level': 5, 'fields.time': 93.5, 'fields.msg': 'gg', 'fields.plugin': 'other', score: 7 };
  expect(records).toEqual([
    { level: 50, time: expect.closeTo(Date.now(), -6), plugin: 'game', msg: 'Lost', ...fields },
    { level: 30, time: expect.closeTo(Date.now(), -6), plugin: 'game', msg: 'Night falls', 'fields.time': 'dusk' },
  ]);
});

test('in the readable log, fields that pino has a use for are shown as fields', async () => {
  const body = `plugin.logger.info({ name: 'server', pid: 1, hostname: 'eu', caller: 'Alex', v: 2 }, 'Renamed');
    plugin.logger.info({ type: 'Error', stack: 'dirt', slot: 3 }, 'Moved');`;
  const dir = folderWith({ 'server.conf': 'log.format = text', 'plugins/game.ts': source('game', body) });
  const { stdout } = await tickwright(['run', dir, '--ticks', '0']);
  expect(stdout.split('\n', 2).map((line) => line.replace(/^\S+ /, ''))).toEqual([
    'INFO: [game] Renamed {"name":"server","pid":1,"hostname":"eu","caller":"Alex","v":2}',
    'INFO: [game] Moved {"type":"Error","stack":"dirt","slot":3}',
  ]);
});
