import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Rcon } from 'rcon-client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folderWith } from '../support/folder.js';
import { PROGRAM, tickwright } from '../support/program.js';
import { takenPort } from './support.js';

test('server.conf turns on RCON and the dashboard, and no password reaches the log', async () => {
  const conf =
    'rcon { port = 0, password = ${RCON_PASSWORD} }\ndashboard { port = 0, password = 314159265, allowed-hosts = [a.example] }';
  const child = spawn(process.execPath, [PROGRAM, 'run', folderWith({ 'server.conf': conf })], {
    env: { ...process.env, RCON_PASSWORD: 'sesame' },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let log = '';
  for (const output of [child.stdout, child.stderr]) output.on('data', (text) => (log += text));
  await vi.waitFor(() => expect(log).toContain('Started in'), 50_000);

  const metrics = `${/http:\/\/127\.0\.0\.1:\d+\//.exec(log)[0]}metrics`;
  expect((await fetch(metrics)).status).toBe(401);
  expect((await fetch(metrics, { headers: { authorization: 'Bearer 314159265' } })).status).toBe(200);
  const port = Number(/listening on 127\.0\.0\.1:(\d+)/.exec(log)[1]);
  const remote = await Rcon.connect({ host: '127.0.0.1', port, password: 'sesame', timeout: 30_000 });
  expect(await remote.send('help')).toContain('/help');
  child.kill('SIGTERM');
  expect((await once(child, 'close'))[0]).toBe(0);
  expect(log).not.toMatch(/sesame|314159265/);
});

test.each([
  ['\ndashboard { host = "0.0.0.0" }', /server\.conf:2.*Set dashboard\.password/s],
  ['rcon { host = "a:1", password = sesame }', /no scheme or port/],
  ['rcon { pasword = sesame }', /Did you mean.*password/],
  ['rcon { port = TAKEN, password = sesame }', /the port is taken.*rcon\.port/],
])('%j gives one message and exit 1', async (conf, message) => {
  const dir = folderWith({ 'server.conf': conf.replace('TAKEN', await takenPort()) });
  const { code, stdout, stderr } = await tickwright(['run', dir]);
  expect(code).toBe(1);
  expect(stderr).toMatch(message);
  expect(stderr.match(/^tickwright: /gm)).toHaveLength(1);
  expect(stdout + stderr).not.toMatch(/^\s+at |sesame/m);
});
