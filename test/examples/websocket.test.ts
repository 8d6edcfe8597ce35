import { once } from 'node:events';
import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { noBrowser, openPage } from '../support/browser.js';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';

const inRepository = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

async function room() {
  const dir = folderWith({ 'config/web.conf': 'port = 0' });
  cpSync(inRepository('examples/websocket/plugins'), join(dir, 'plugins'), { recursive: true });
  symlinkSync(inRepository('node_modules'), join(dir, 'node_modules'), 'junction');
  const harness = await testServer({ dir, clock: 'real' });
  await harness.server.loadFolder();
  harness.server.start();
  const url = harness.logs.find(({ msg }) => msg.startsWith('Open ')).msg.slice(5);

  async function socket(name: string) {
    const made = new WebSocket(url).on('error', () => {});
    onTestFinished(() => made.terminate());
    const closed = new Promise((resolve) => made.on('close', resolve));
    const got = [];
    made.on('message', (data: Buffer) => got.push(JSON.parse(data.toString())));
    await once(made, 'open');
    made.send(JSON.stringify({ type: 'join', name }));
    await harness.waitFor(() => got.some(({ type }) => type === 'joined'));
    return Object.assign(made, { kicked: closed.then(() => got.at(-1).reason?.text) });
  }
  return { ...harness, url, socket };
}

describe.skipIf(noBrowser)('in a browser', () => {
  async function enter(url: string, name: string) {
    const { page, errors } = await openPage(url);
    await page.getByLabel('Your name').fill(name);
    await page.keyboard.press('Enter');
    const say = async (text: string) => {
      await page.getByLabel('Message').fill(text);
      await page.keyboard.press('Enter');
    };
    return { page, errors, say, line: (text: string | RegExp) => page.getByRole('log').getByText(text) };
  }

  test('two people join, chat, walk, run commands and leave', async () => {
    const { server, plugin, url, waitFor, errors } = await room();
    plugin.on('playerLogin', (login) => login.name === 'Mallory' && login.deny('Banned'));
    const alex = await enter(url, 'Mallory');
    await alex.page.getByRole('alert').getByText('Banned').waitFor();
    await alex.page.getByLabel('Your name').fill('Alex');
    await alex.page.keyboard.press('Enter');
    await alex.line('Alex has joined.').waitFor();
    const sam = await enter(url, 'Sam');
    expect(await alex.line('Sam has joined.').evaluate((span) => getComputedStyle(span).color)).toBe(
      'rgb(255, 255, 85)',
    );

    await sam.say('<img src=x> 😀');
    expect(await alex.line('<Sam>').textContent()).toBe('<Sam> <img src=x> 😀');
    expect(await alex.page.locator('img').count()).toBe(0);

    await alex.page.getByRole('application').click();
    await waitFor(() => server.players.get('Alex').location.x === 50);
    await sam.page.locator('#floor span[style*="left: 50%; top: 50%"]', { hasText: 'Alex' }).waitFor();

    await alex.page.getByLabel('Message').fill('/rol');
    await alex.page.keyboard.press('Tab');
    await expect.poll(() => alex.page.getByLabel('Message').inputValue(), { timeout: 30_000 }).toBe('/roll ');
    await alex.say('/roll 2');
    expect(await sam.line(/^[12]$/).evaluate((span) => getComputedStyle(span).fontWeight)).toBe('700');

    await sam.say('/leave');
    await sam.page.getByRole('alert').getByText('See you soon.').waitFor();
    await alex.line('Sam has left.').waitFor();
    await server.stop();
    await alex.page.getByRole('alert').getByText('The server is stopping.').waitFor();
    expect([errors(), alex.errors, sam.errors]).toEqual([[], [], []]);
  });
});

test('a client that sends nonsense, floods or stops reading is dropped alone', async () => {
  const { server, plugin, socket, waitFor, errors } = await room();
  await socket('Bystander');
  const nonsense = ['{', '{"type":"line"}', '{"type":"input","input":{"x":1e9,"z":0}}', '{"type":"join","name":"Two"}'];
  for (const [index, message] of nonsense.entries()) {
    const offender = await socket(`Offender${index}`);
    offender.send(message);
    expect(await offender.kicked).toContain('cannot use');
  }
  const [flooder, giant, deaf] = await Promise.all(['Flooder', 'Giant', 'Deaf'].map(socket));
  for (let count = 0; count < 200; count++) flooder.send('{"type":"line","text":"spam"}');
  giant.send('x'.repeat(100_000));
  deaf.pause();
  expect(await flooder.kicked).toBe('You sent too many messages.');
  for (let ticks = 0; server.players.get('Deaf'); await plugin.sync.sleep(1)) {
    server.players.get('Deaf').sendMessage('x'.repeat(2 ** 20));
    expect(++ticks).toBeLessThan(100);
  }
  await waitFor(() => server.players.count === 1);
  expect([server.players.online()[0].name, errors()]).toEqual(['Bystander', []]);
});

test('another site cannot open a socket, and only the page is served', async () => {
  const { url } = await room();
  for (const headers of [
    { origin: 'https://other.example' },
    { origin: 'http://other.example', host: 'other.example' },
  ]) {
    await expect(once(new WebSocket(url, { headers }), 'open')).rejects.toThrow('socket hang up');
  }
  const statuses = ['/', '/room.js?v=1', '/..%2ftransport.ts'].map(async (path) => (await fetch(url + path)).status);
  expect(await Promise.all(statuses)).toEqual([200, 200, 404]);
});
