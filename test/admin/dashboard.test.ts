import { join } from 'node:path';
import { Task } from 'tickwright';
import { dashboard } from 'tickwright/admin';
import { describe, expect, test, vi } from 'vitest';
import { Monitor } from '#src/admin/dashboard/monitor.js';
import { expectToFit, noBrowser, openPage } from '../support/browser.js';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';
import { everyTick, site } from './site.js';
import { fakeTime, serverWith, takenPort } from './support.js';

const MARKUP = '<img src=x onerror="throw 1">\\"}\n';

describe('access', () => {
  test('only its own names are answered, whatever the port', async () => {
    const { status, host } = await site({ allowedHosts: ['Panel.example'] });
    expect(host).toBe('127.0.0.1');
    for (const name of ['localhost:9', '[::1]:8100', '127.0.0.1', 'PANEL.example']) {
      expect(await status('/', { host: name }), name).toBe(200);
    }
    for (const name of ['other.example', '127.0.0.1.example', 'localhost.example', 'a@localhost', 'localhost:80@a']) {
      for (const path of ['/', '/events', '/metrics', '/health']) {
        expect(await status(path, { host: name }), name).toBe(403);
      }
    }
  });

  test("other sites' pages may link to it, and nothing more", async () => {
    const { status, port } = await site();
    expect(await status('/metrics', { origin: `http://127.0.0.1:${port}` })).toBe(200);
    for (const origin of ['http://other.example', 'null', 'http://127.0.0.1:1']) {
      expect(await status('/events', { origin }), origin).toBe(403);
    }
    expect(await status('/events', { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'script' })).toBe(403);
    expect(await status('/', { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' })).toBe(200);
  });

  test('a password guards all but /health, and guesses are limited', async () => {
    const { server, status, get } = await site({ password: 'sé:same' });
    await server.step();
    const basic = (password) => ({ authorization: `Basic ${Buffer.from(`anyone:${password}`).toString('base64')}` });
    for (const path of ['/', '/page.js', '/events', '/metrics', '/none', '/health/../metrics']) {
      expect(await status(path), path).toBe(401);
    }
    expect(await status('/health')).toBe(200);
    expect(await status('/', basic('sé:same'))).toBe(200);
    expect(await status('/metrics', { authorization: Buffer.from('Bearer sé:same').toString('latin1') })).toBe(200);
    for (let count = 0; count < 5; count++) expect(await status('/', basic('guess'))).toBe(401);
    expect(await get('/', basic('sé:same'))).toMatchObject({ status: 429, headers: { 'retry-after': '60' } });
  });

  test('requests are small, and only read', async () => {
    const { status } = await site();
    expect(await status('/', {}, { method: 'POST' })).toBe(405);
    expect(await status('/', { 'content-length': 1 }, { body: 'x' })).toBe(413);
    expect(await status('/', { cookie: 'x'.repeat(17_000) })).toBe(431);
    expect(await status('/../site.js')).toBe(404);
    expect(await status('/events', {}, { method: 'HEAD' })).toBe(200);
  });

  test('32 pages can be open, and unloading closes them and frees the port', async () => {
    const { server, open, status, port } = await site();
    const viewers = await Promise.all(Array.from({ length: 32 }, () => open('/events')));
    expect(await status('/events')).toBe(503);
    expect(await status('/metrics')).toBe(200);
    viewers.pop().destroy();
    await vi.waitUntil(async () => (await status('/events', {}, { method: 'HEAD' })) === 200, 30_000);
    const closed = viewers.map((viewer) => new Promise((resolve) => viewer.resume().on('close', resolve)));
    await server.unload('dashboard');
    await Promise.all(closed);
    await server.load(dashboard({ port }));
    expect(await status('/metrics')).toBe(200);
  });

  test('it refuses an open address without a password, bad names and a taken port', async () => {
    expect(() => dashboard({ host: '0.0.0.0' })).toThrow('Set dashboard.password');
    expect(dashboard({ host: '0.0.0.0', password: 'sesame' }).id).toBe('dashboard');
    expect(() => dashboard({ allowedHosts: 'panel.example' })).toThrow('must be a list');
    expect(() => dashboard({ allowedHosts: ['https://panel.example'] })).toThrow('with no scheme or port');
    const { server } = await testServer();
    await expect(server.load(dashboard({ port: await takenPort() }))).rejects.toThrow('change dashboard.port');
  });
});

describe('/metrics', () => {
  test('has the figures of the server and of each plugin, until it is unloaded', async () => {
    const { server, plugin, get } = await site();
    everyTick(plugin, MARKUP, 2);
    await server.players.connect({ name: 'Alex' });
    await server.step(3);
    const { body, headers } = await get('/metrics');
    expect(headers['content-type']).toBe('text/plain; version=0.0.4; charset=utf-8');
    const lines = body.split('\n');
    expect(lines).toEqual(
      expect.arrayContaining([
        '# TYPE tickwright_ticks_total counter',
        'tickwright_ticks_total 3',
        '# TYPE tickwright_players gauge',
        'tickwright_players 1',
        'tickwright_plugin_tasks{plugin="demo"} 1',
      ]),
    );
    expect(Number(/plugin_seconds_total\{plugin="demo"\} (.*)/.exec(body)[1])).toBeGreaterThan(0.005);
    expect(body).toContain('<img src=x onerror=');
    const sample = /^(?:#.*|\w+(?:\{(?:\w+="(?:[^"\\]|\\["\\n])*",?)+\})? [\d.e+-]+|)$/;
    expect(lines.filter((line) => !sample.test(line))).toEqual([]);
    await server.unload('demo');
    expect((await get('/metrics')).body).not.toContain('demo');
  });

  test('counts each tick once in its histogram', async () => {
    const { server, get } = await site();
    const count = async () => Number(/duration_seconds_count (\d+)/.exec((await get('/metrics')).body)[1]);
    for (const total of [5, 10]) {
      await server.step(5);
      await expect.poll(count, { timeout: 30_000 }).toBe(total);
    }
  });
});

describe('/health', () => {
  test('fails until the server has started, and passes while it is frozen', async () => {
    const { server, port } = await serverWith(dashboard);
    const health = async () => {
      const response = await fetch(`http://127.0.0.1:${port}/health`);
      return [response.status, await response.json()];
    };
    expect(await health()).toEqual([503, { status: 'starting', tps: 0, tickRate: 20 }]);
    server.start();
    expect(await health()).toMatchObject([503, { status: 'starting' }]);
    await server.step(40);
    expect(await health()).toEqual([200, { status: 'ok', tps: 20, tickRate: 20 }]);
    server.freeze();
    expect(await health()).toMatchObject([200, { status: 'frozen' }]);
  });

  test('judges by the TPS, but not in the seconds after a freeze', () => {
    fakeTime('performance');
    const server = { state: 'running', isFrozen: false, tickRate: 20 };
    const monitor = new Monitor(server);
    const at = (tps) => monitor.status({ tps, mspt: 1 });
    expect([19, 18.9, 10, 9.9].map(at)).toEqual(['ok', 'lagging', 'lagging', 'overloaded']);
    server.isFrozen = true;
    expect(at(0)).toBe('frozen');
    server.isFrozen = false;
    expect(at(0)).toBe('ok');
    vi.advanceTimersByTime(6000);
    expect(at(0)).toBe('overloaded');
  });
});

test('an update stays small, however many players and tasks there are', async () => {
  const { server, plugin, load, view } = await site();
  for (let count = 0; count < 5000; count++) everyTick(plugin, `task ${count}`);
  const modest = await load('modest');
  for (let count = 0; count < 3; count++) Task.builder().delayTicks(9).execute(Date.now).submit(modest);
  await Promise.all(Array.from({ length: 300 }, (_, index) => server.players.connect({ name: `p${index}` })));
  const { tasks, taskCount, players, playerCount } = await view();
  expect([taskCount, playerCount, players.length]).toEqual([5003, 300, 200]);
  expect(tasks).toEqual([
    { plugin: 'demo', count: 5000 },
    { plugin: 'modest', name: '(no name)', kind: 'once, in the tick', count: 3 },
  ]);
});

test('server.tickDurations() gives the latest ticks, oldest first', async () => {
  const { server, plugin } = await testServer();
  expect(server.tickDurations(5)).toEqual([]);
  await server.step(1300);
  everyTick(plugin, 'slow', 5);
  await server.step();
  expect(server.tickDurations(2000)).toHaveLength(1200);
  expect(server.tickDurations(3)).toEqual(server.tickDurations(2000).slice(-3));
  expect(server.tickDurations(3)[2]).toBeGreaterThan(4);
});

describe.skipIf(noBrowser)('in a browser', () => {
  test('the page names the heaviest plugin, keeps names as text, and follows the server', async () => {
    const { server, plugin, load, url, until } = await site({ password: 'sesame' });
    const jobs = plugin.async.module(join(folderWith({ 'jobs.js': 'export const one = () => 1;' }), 'jobs.js'));
    await until(jobs.one());
    everyTick(plugin, 'light');
    everyTick(await load('hog', undefined, { version: MARKUP }), MARKUP, 10);
    await server.step(30);

    const { page, errors } = await openPage(url, { httpCredentials: { username: 'me', password: 'sesame' } });
    const shown = (selector, words) => page.locator(selector, { hasText: words }).first().waitFor();
    await shown('#status', 'Keeping time');
    await shown('#reason', 'The heaviest plugin is hog');
    await shown('#tps', '20.0');
    await shown('#plugins tr:nth-child(2)', 'hog <img src=x');
    await shown('#slowest', 'hog task');
    await shown('#tasks', '<img src=x');
    await shown('#threads', 'Busy');
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.locator('.chart canvas').count()).toBe(4);

    await server.players.connect({ name: 'Alex' });
    server.freeze();
    await shown('#players li', 'Alex');
    await shown('#status', 'Frozen');
    await expectToFit(page, 375);
    expect(errors).toEqual([]);

    await server.unload('dashboard');
    await shown('#status', 'Disconnected');
    await server.load(dashboard({ port: Number(new URL(url).port) }));
    await shown('#status', 'Frozen');
  });
});
