import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFailed, onTestFinished, test } from 'vitest';
import { source } from '../plugin/support.js';
import { folderWith } from '../support/folder.js';
import { installed } from '../support/installed.js';
import { PROGRAM } from '../support/program.js';
import { eventually } from './support.js';

const TMUX = installed('tmux', 'tmux');
const NOISY = `process.on('SIGUSR2', () => {
  plugin.logger.info('logged \\u001b[2J');
  console.error('printed');
  process.stdout.write('partial');
});
console.log('pid ' + process.pid);`;

test.skipIf(!TMUX)('the console, in a real terminal', async () => {
  const dir = folderWith({ 'plugins/noisy.ts': source('noisy', NOISY), '.cache/console-history': 'say from before\n' });
  const socket = join(dir, 'tmux');
  const tmux = (...args: string[]) =>
    execFileSync(TMUX, ['-S', socket, '-f', '/dev/null', ...args], { encoding: 'utf8' });
  const script = `"$0" "$1" run; echo "exit $?"; stty -a | grep -ow -- '-*icanon'; read line`;
  tmux('new-session', '-d', '-x', '50', '-y', '40', '-c', dir, 'sh', '-c', script, process.execPath, PROGRAM);
  onTestFinished(() => void tmux('kill-session'));
  const press = (...keys: string[]) => tmux('send-keys', ...keys);
  const screen = () => tmux('capture-pane', '-p').replace(/ +$/gm, '').trimEnd();
  const endsWith = (pattern: RegExp) => eventually(screen).toMatch(new RegExp(`${pattern.source}$`));

  await endsWith(/\n>/);
  const pid = Number(/pid (\d+)/.exec(screen())[1]);
  onTestFailed(() => void process.kill(pid, 'SIGKILL'));
  press('Up');
  await endsWith(/> say from before/);
  press('C-c', `say ${'a'.repeat(50)}z`, 'Left');
  await endsWith(/\n> say a{44}\na{6}z/);
  process.kill(pid, 'SIGUSR2');
  await endsWith(/logged \\u001b\[2J\nprinted\npartial\n> say a{44}\na{6}z/);
  expect(screen().match(/> say/g)).toHaveLength(1);
  press('y', 'Enter');
  await endsWith(/\[Console\] a{40}\na{10}yz\n>/);

  press('relo', 'Tab');
  await endsWith(/> reload/);
  press('Tab');
  await endsWith(/> reload noisy/);
  press('C-c', 'C-d');
  await endsWith(/To stop the server[^]*\n>/);
  press('list', 'Enter');
  await endsWith(/0 players online\n>/);
  press('C-c');
  await endsWith(/Stopped\nexit 0\nicanon/);
  expect(readFileSync(join(dir, '.cache/console-history'), 'utf8')).toMatch(/\nsay from before\nsay a+yz\nlist\n$/);
});
