import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer as createPlainServer } from 'node:net';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { spawnWorker } from '../../bench/remote/processes.js';
import { folderWith } from '../support/folder.js';
import { installed } from '../support/installed.js';
import { copyOfFolder, noRedis, redisForTest, remoteServer, workerForTest } from './support.js';

const openssl = installed('openssl', 'openssl');

async function ask(url: string, command: string, ...args: string[]) {
  const client = new Redis(url);
  return client.call(command, ...args).finally(() => client.disconnect());
}

describe.skipIf(noRedis)('connecting to Redis', () => {
  test('a database that does not exist is refused, and never becomes database 0', async () => {
    const redis = await redisForTest();
    const worker = spawnWorker(copyOfFolder(folderWith()), `${redis.url}/99`);
    onTestFinished(() => worker.end().then(() => {}));
    const { jobs, logs, waitFor } = await remoteServer(`${redis.url}/99`);
    jobs.echo(1).catch(() => {});
    await waitFor(() => logs.some(({ level }) => level === 40));
    expect(logs.find(({ level }) => level === 40).msg).toMatch(/cannot be used: it refuses the URL's database number/);
    expect([await worker.exited, worker.output]).toEqual([
      1,
      expect.stringMatching(/^tickwright: .*DB index is out of range/),
    ]);
    expect(await ask(redis.url, 'dbsize')).toBe(0);
  });

  test('a worker that cannot start says only why, however long it has tried', async () => {
    const silent = createPlainServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
    onTestFinished(() => void silent.close());
    await once(silent, 'listening');
    const url = `redis://127.0.0.1:${silent.address().port}`;
    const worker = spawnWorker(copyOfFolder(folderWith()), url);
    onTestFinished(() => worker.end().then(() => {}));
    expect([await worker.exited, worker.output.trim()]).toEqual([
      1,
      `tickwright: The queue at ${url} cannot be used: it does not answer`,
    ]);
  });

  test('the ACL in the manual is enough, also in a database other than 0', async () => {
    const redis = await redisForTest();
    const rules = /^ACL SETUSER game (.*)$/m.exec(
      readFileSync(new URL('../../docs/scaling.md', import.meta.url), 'utf8'),
    )[1];
    await ask(redis.url, 'acl', 'setuser', 'game', ...rules.split(' '));
    const url = `redis://game:PASSWORD@127.0.0.1:${redis.port}/2`;
    const [{ jobs, until, errors }, worker] = await Promise.all([remoteServer(url), workerForTest(url)]);
    expect([await until(jobs.echo(7)), errors()]).toEqual([7, []]);
    expect(worker.output).not.toContain('NOPERM');
  });

  test.skipIf(openssl === undefined)('every rediss:// connection names its host', async () => {
    const redis = await redisForTest();
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(folderWith(), name));
    const kind = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-subj', '/CN=localhost'];
    execFileSync(openssl, ['req', '-x509', ...kind, '-keyout', key, '-out', cert], { stdio: 'ignore' });
    const names = [];
    const front = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (socket) => {
      names.push(socket.servername);
      const back = connect(redis.port, '127.0.0.1').on('error', () => {});
      socket
        .on('error', () => {})
        .pipe(back)
        .pipe(socket);
    });
    await once(front.listen(0, 'localhost'), 'listening');
    onTestFinished(() => void (front.close(), vi.unstubAllEnvs()));
    vi.stubEnv('NODE_EXTRA_CA_CERTS', cert);
    const url = redis.url.replace('redis:', 'rediss:').replace(/@.*/, `@localhost:${front.address()['port']}`);
    const [{ jobs, until }] = await Promise.all([remoteServer(redis.url), workerForTest(url)]);
    expect([await until(jobs.echo(7)), new Set(names)]).toEqual([7, new Set(['localhost'])]);
  });
});
