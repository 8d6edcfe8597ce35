import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { folderWith } from '../support/folder.js';
import { tickwright } from '../support/program.js';
import { webServer } from './support.js';

/** Unlike fetch, it sends the path and the Host as they are given. */
async function get(port: number, path: string, { method = 'GET', ...headers } = {}) {
  const [response] = await once(
    request({ host: '127.0.0.1', port, path, method, headers, agent: false }).end(),
    'response',
  );
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

const opens = (url: string, headers: Record<string, string>) => {
  const socket = new WebSocket(url, { headers });
  return once(socket, 'open').then(
    () => (socket.terminate(), true),
    () => false,
  );
};

test('serves the public folder, and nothing beside it', async () => {
  const dir = folderWith({
    'site/index.html': '<h1>Hi</h1>',
    'site/maps/a b.json': '[1, 2, 3]',
    'site/maps/index.html': 'Maps',
    'site/.env': 'secret',
    'site-private/key.txt': 'secret',
  });
  symlinkSync(join(dir, 'site-private'), join(dir, 'site/link'), 'junction');
  const { port } = await webServer({ public: 'site' }, { dir });
  expect(await get(port, '/?v=1')).toMatchObject({
    body: '<h1>Hi</h1>',
    headers: { 'content-type': 'text/html; charset=utf-8', 'x-content-type-options': 'nosniff' },
  });
  expect(await get(port, '/maps/a%20b.json', { range: 'bytes=1-4' })).toMatchObject({ status: 206, body: '1, 2' });
  expect((await get(port, '/maps')).headers.location).toBe('/maps/');
  expect((await get(port, '/', { method: 'POST' })).status).toBe(405);
  const hidden = ['/.env', '/%2eenv', '/link/key.txt', '/%00', '/%', '/missing', '/index.html/x'];
  for (const up of ['/../', '/..%2f', '/%2e%2e/', '/maps/..%5c..%5c']) hidden.push(`${up}site-private/key.txt`);
  for (const path of hidden) expect(await get(port, path), path).toMatchObject({ status: 404, body: 'Not found.\n' });
});

test('serves the client as one module, which a browser may keep', async () => {
  const { url, port } = await webServer();
  const response = await fetch(`${url}/tickwright/client.js`);
  expect(response.headers.get('content-encoding')).toBe('gzip');
  const client = await import(
    /* @vite-ignore */ `data:text/javascript;base64,${Buffer.from(await response.text()).toString('base64')}`
  );
  expect(Object.keys(client).sort()).toEqual(Object.keys(await import('tickwright/client')).sort());
  expect((await get(port, '/tickwright/client.js', { 'if-none-match': response.headers.get('etag') })).status).toBe(
    304,
  );
});

test('only its own pages and those of listed sites may connect', async () => {
  const { url, port, logs } = await webServer({ origins: ['https://Game.example/'] });
  const allowed = [
    {},
    { origin: url },
    { origin: 'https://game.example' },
    { origin: 'https://game.example', host: 'game.example' },
  ];
  const refused = [
    { origin: 'https://other.example' },
    { origin: 'http://game.example' },
    { origin: 'null' },
    { origin: 'http://other.example', host: 'other.example' },
  ];
  for (const headers of [...allowed, ...refused]) {
    expect(await opens(url, headers), JSON.stringify(headers)).toBe(allowed.includes(headers));
  }
  expect((await get(port, '/tickwright/client.js', { host: 'other.example' })).status).toBe(403);
  expect(logs.find(({ level }) => level === 40).msg).toMatch(/https:\/\/other.example.*web\.origins/);
});

test.each([
  [false, '127.0.0.1'],
  [true, '203.0.113.7'],
])('with trustProxy %s, the address is %s', async (trustProxy, address) => {
  const { server, url, waitFor } = await webServer({ trustProxy });
  const socket = new WebSocket(url, { headers: { 'x-forwarded-for': '10.0.0.1, 203.0.113.7' } });
  await once(socket, 'open');
  // The bytes of ['hello', 1, { clientId: 'a', login: { name: 'Al' } }], which every later version must understand.
  socket.send(Buffer.from('93a568656c6c6f0182a8636c69656e744964a161a56c6f67696e81a46e616d65a2416c', 'hex'));
  await waitFor(() => server.players.count === 1);
  expect(server.players.get('Al').address).toBe(address);
  socket.terminate();
});

test.each([
  ['web { port = 0, public = site, resume-time = 5s }', 0, /Open http:\/\/127.0.0.1:\d+\//],
  ['web { port = 0, public = "." }', 1, /would give everybody the server's settings and data/],
  ['web { port = 0, public = missing }', 1, /missing, which is not a folder/],
  ['web { resume-time = soon }', 1, /server.conf.*resume-time/s],
])('server.conf: %s', async (conf, code, output) => {
  const dir = folderWith({ 'server.conf': conf, 'site/index.html': '' });
  const { stdout, stderr, ...result } = await tickwright(['run', dir, '--ticks', '0']);
  expect([result.code, stdout + stderr]).toEqual([code, expect.stringMatching(output)]);
});
