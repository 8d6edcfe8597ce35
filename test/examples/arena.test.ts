import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { noBrowser, openPage } from '../support/browser.js';
import { folderWith } from '../support/folder.js';
import { PROGRAM } from '../support/program.js';

const packages = ['gate', 'economy', 'arena'].map((id) =>
  fileURLToPath(new URL(`../../examples/arena/plugins/${id}`, import.meta.url)),
);

test.skipIf(noBrowser)('someone plays the arena in a browser', { timeout: 150_000 }, async () => {
  const dir = folderWith({
    'server.json': JSON.stringify({ plugins: { packages } }),
    'config/arena.conf': 'port = 0, bots = 0, countdown-seconds = 1, round-seconds = 3600',
  });
  const program = spawn(process.execPath, [PROGRAM, 'run', dir], { stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(() => void program.kill('SIGKILL'));
  const logs = [];
  createInterface({ input: program.stdout }).on('line', (line) => logs.push(JSON.parse(line)));
  const soon = (read) => expect.poll(read, { timeout: 40_000 });
  const address = () => logs.find(({ msg }) => msg.startsWith('Play at '))?.msg.slice(8);
  await soon(address).toBeDefined();

  const { page, errors } = await openPage(address(), { viewport: { width: 900, height: 500 } });
  const enter = async (field: string, text: string) => {
    await page.getByLabel(field).fill(text);
    await page.keyboard.press('Enter');
  };
  await enter('Your name', 'Mallory');
  await page.getByRole('alert').getByText('You are banned').waitFor();
  await enter('Your name', 'Alex');
  await page.getByRole('log').getByText('Go!').waitFor();

  await page.keyboard.press('b');
  await soon(() => page.locator('#wallet').textContent()).toBe('5');
  await soon(() => page.getByRole('list', { name: 'Richest' }).textContent()).toBe('Alex5');
  const keys = ['ArrowUp', 'ArrowLeft', 'ArrowDown', 'ArrowRight'];
  await soon(async () => {
    keys.push(keys.shift());
    await page.keyboard.press(keys[0]);
    return Number(await page.locator('#round .me b').textContent());
  }).toBeGreaterThan(0);

  await enter('Message', '<b>hello</b>');
  await page.getByRole('log').getByText('<Alex> <b>hello</b>').waitFor();

  program.stdin.write('stop\n');
  expect(await once(program, 'close')).toEqual([0, null]);
  await page.getByRole('alert').getByText('The server is stopping.').waitFor();
  expect([errors, logs.filter(({ level }) => level >= 50)]).toEqual([[], []]);
});
