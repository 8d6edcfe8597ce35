import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFailed, onTestFinished, test } from 'vitest';
import { source } from '../plugin/support.js';
import { folderWith } from '../support/folder.js';
import { installed } from '../support/installed.js';
import { PROGRAM, tickwright } from '../support/program.js';
import { eventually } from './support.js';

const TMUX = installed('tmux', 'tmux');
const FILES = {
  'plugins/saver.ts': `import { z } from 'zod'; ${source(
    'saver',
    `const KEY = Key.from('saver:stops', z.int()); const { server } = plugin;
    plugin.registerData(DataRegistration.of(KEY, 'server'));
    plugin.logger.info('pid ' + process.pid + ', stops: ' + (server.get(KEY) ?? 0));
    plugin.sync.scheduleAtFixedRate(() => { plugin.logger.info('tick'); process.stderr.write('tick\\n'); }, 1, 1);
    plugin.onStop(() => void server.offer(KEY, 1));`,
  )}`,
};
const savedIn = async (dir: string) => /stops: (\d)/.exec((await tickwright(['run', dir, '--ticks', '0'])).stdout)[1];

test.skipIf(!TMUX)('closing the terminal saves and exits', async () => {
  const dir = folderWith(FILES);
  const tmux = (...args: string[]) =>
    execFileSync(TMUX, ['-S', join(dir, 'tmux'), '-f', '/dev/null', ...args], { encoding: 'utf8' });
  // Like a login shell, this one passes the hang-up on. It stays to note the exit code.
  const script = `trap 'kill -HUP $pid' HUP; exec 3<&0; "$0" "$1" run <&3 & pid=$!; wait $pid; wait $pid; echo $? >code`;
  tmux('new-session', '-d', '-c', dir, 'sh', '-c', script, process.execPath, PROGRAM);
  const screen = () => tmux('capture-pane', '-p', '-S', '-');
  await eventually(screen).toMatch(/tick\n>/);
  const pid = Number(/pid (\d+)/.exec(screen())[1]);
  const code = join(dir, 'code');
  onTestFailed(() => {
    if (!existsSync(code)) process.kill(pid, 'SIGKILL');
  });
  tmux('kill-session');
  await eventually(() => existsSync(code) && readFileSync(code, 'utf8')).toBe('0\n');
  expect(await savedIn(dir)).toBe('1');
});

describe.for(['a closed pipe', ...(existsSync('/dev/full') ? ['a full disk'] : [])])('with output to %s', (kind) => {
  async function exitCodeOf(...args: string[]) {
    const output = kind === 'a full disk' ? openSync('/dev/full', 'w') : 'pipe';
    const child = spawn(process.execPath, args, { stdio: ['ignore', output, output] });
    onTestFinished(() => void child.kill('SIGKILL'));
    if (output === 'pipe') for (const stream of [child.stdout, child.stderr]) stream.destroy();
    else closeSync(output);
    return (await once(child, 'exit'))[0];
  }

  test('run keeps ticking, and saves', async () => {
    const dir = folderWith(FILES);
    expect(await exitCodeOf(PROGRAM, 'run', dir, '--ticks', '3')).toBe(0);
    expect(readFileSync(join(dir, 'logs/latest.log'), 'utf8')).not.toContain('"level":50');
    expect(await savedIn(dir)).toBe('1');
  });

  test('a host with the default logger ends', async () => {
    const script = `const server = await (await import('tickwright')).createServer();
      for (let i = 0; i < 3; i++) { server.logger.info('x'.repeat(20_000)); await server.step(); }
      await server.stop();
      for (let i = 0; i < 3; i++) server.logger.info('x'.repeat(20_000));
      process.exit(7);`;
    expect(await exitCodeOf('--input-type=module', '-e', script)).toBe(7);
  });

  test('a command fails only if its result is lost', async () => {
    expect(await exitCodeOf(PROGRAM, '--version')).toBe(kind === 'a full disk' ? 1 : 0);
    expect(await exitCodeOf(PROGRAM, 'config', 'get', 'template/server.conf')).toBe(kind === 'a full disk' ? 1 : 0);
  });
});
