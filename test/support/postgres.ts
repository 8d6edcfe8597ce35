import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { afterAll, onTestFinished } from 'vitest';
import { installed } from './installed.js';

// Debian keeps the server's programs off the PATH.
const DEBIAN = '/usr/lib/postgresql';
for (const version of existsSync(DEBIAN) ? readdirSync(DEBIAN) : []) {
  process.env['PATH'] += delimiter + join(DEBIAN, version, 'bin');
}
const initdb = installed('initdb', 'postgresql');

export const hasPostgres = initdb !== undefined;
export const PASSWORD = 'hunter2-s3cret';

/** A real PostgreSQL on a free loopback port. It starts when first used, and ends with the test file. */
export function testPostgres() {
  // PostgreSQL refuses to run as root.
  const idOf = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  let folder, port, user, child, started;
  let databases = 0;
  const urlOf = (name) => `postgres://game:${PASSWORD}@127.0.0.1:${port}/${name}`;

  async function start() {
    const settings = [`port=${port}`, 'listen_addresses=127.0.0.1', 'unix_socket_directories=', 'fsync=off'];
    const args = ['-D', join(folder, 'data'), ...settings.flatMap((setting) => ['-c', setting])];
    child = spawn(join(dirname(initdb), 'postgres'), args, {
      ...user,
      env: { LC_ALL: 'C' },
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    let log = '';
    await new Promise((resolve, reject) => {
      child.stderr.on('data', (text) => (log += text).includes('ready to accept connections') && resolve(undefined));
      child.on('exit', () => reject(new Error(`PostgreSQL did not start: ${log}`)));
    });
  }

  /** Pauses the database and all its sessions, as a frozen machine would be, until the returned function is called. */
  function pause() {
    child.kill('SIGSTOP');
    const table = execFileSync('ps', ['-A', '-o', 'ppid=,pid=']).toString();
    const pids = [...table.matchAll(new RegExp(`^\\s*${child.pid}\\s+(\\d+)`, 'gm'))].map(([, pid]) => Number(pid));
    for (const pid of pids) process.kill(pid, 'SIGSTOP');
    const resume = () => [...pids.splice(0), child.pid].forEach((pid) => process.kill(pid, 'SIGCONT'));
    onTestFinished(resume);
    return resume;
  }

  async function stop() {
    if (child?.exitCode !== null) return;
    child.kill('SIGINT');
    await once(child, 'exit');
  }

  async function create() {
    folder = mkdtempSync(join(tmpdir(), 'tickwright-postgres-'));
    user = { cwd: folder, ...(process.getuid?.() === 0 && { uid: idOf('-u'), gid: idOf('-g') }) };
    if (user.uid !== undefined) chownSync(folder, user.uid, user.gid);
    writeFileSync(join(folder, 'password'), PASSWORD, { mode: 0o644 });
    const args = [
      '-D',
      'data',
      '-U',
      'game',
      '--pwfile=password',
      '--auth=password',
      '--no-sync',
      '--locale=C',
      '-E',
      'UTF8',
    ];
    await promisify(execFile)(initdb, args, user);
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    port = probe.address()['port'];
    await once(probe.close(), 'close');
    await start();
  }

  afterAll(async () => {
    await stop();
    if (folder !== undefined) rmSync(folder, { recursive: true, force: true });
  });

  /** The URL of a new, empty database. */
  async function database() {
    await (started ??= create());
    if (child.exitCode !== null) await start();
    const name = `test${++databases}`;
    await query(urlOf('postgres'), `create database ${name}`);
    return urlOf(name);
  }

  return { database, start, stop, pause };
}

export async function query(url: string, sql: string, values?: unknown[]) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(sql, values)).rows;
  } finally {
    await client.end();
  }
}
