import { execFile, execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import pg from 'pg';

export const PASSWORD = 'hunter2-s3cret';

// Debian keeps the server's programs off the PATH.
const DEBIAN = '/usr/lib/postgresql';
for (const version of existsSync(DEBIAN) ? readdirSync(DEBIAN) : []) {
  process.env['PATH'] += delimiter + join(DEBIAN, version, 'bin');
}

/** A real PostgreSQL in a temporary folder, on a free loopback port. */
export class Cluster {
  readonly #folder = mkdtempSync(join(tmpdir(), 'tickwright-postgres-'));
  /** PostgreSQL refuses to run as root. */
  readonly #user = { cwd: this.#folder, ...(process.getuid?.() === 0 && { uid: idOf('-u'), gid: idOf('-g') }) };
  #port = 0;
  #child: ChildProcess | undefined;
  #paused: number[] = [];
  #databases = 0;

  static async create(): Promise<Cluster> {
    const cluster = new Cluster();
    const { cwd, uid, gid } = cluster.#user;
    if (uid !== undefined) chownSync(cwd, uid, gid!);
    writeFileSync(join(cwd, 'password'), PASSWORD, { mode: 0o644 });
    const args = '-D data -U game --pwfile=password --auth=password --no-sync --locale=C -E UTF8'.split(' ');
    await promisify(execFile)('initdb', args, cluster.#user);
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    cluster.#port = (probe.address() as AddressInfo).port;
    await once(probe.close(), 'close');
    await cluster.start();
    return cluster;
  }

  get isRunning(): boolean {
    return this.#child?.exitCode === null && this.#child.signalCode === null;
  }

  /** The URL of a new, empty database. */
  async database(): Promise<string> {
    this.resume();
    if (!this.isRunning) await this.start();
    const name = `test${++this.#databases}`;
    await query(this.#urlOf('postgres'), `create database ${name}`);
    return this.#urlOf(name);
  }

  async start(): Promise<void> {
    // After a kill it refuses to start until the last of its old processes has gone.
    for (let tries = 1; ; tries++) {
      const failure = await this.#launch();
      if (failure === undefined) return;
      if (tries === 50) throw new Error(`PostgreSQL did not start: ${failure}`);
      await delay(100);
    }
  }

  async stop(): Promise<void> {
    this.resume();
    if (!this.isRunning) return;
    this.#child!.kill('SIGINT');
    await once(this.#child!, 'exit');
  }

  /** As `kill -9` of all its processes. */
  async kill(): Promise<void> {
    this.pause();
    for (const pid of this.#paused.splice(0)) signal(pid, 'SIGKILL');
    await once(this.#child!, 'exit');
  }

  /** Stops all its processes. Their sockets stay open. */
  pause(): void {
    const pid = this.#child!.pid!;
    // The parent goes first, so that it starts no more.
    signal(pid, 'SIGSTOP');
    const table = execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).trim().split('\n');
    const pairs = table.map((line) => line.trim().split(/\s+/).map(Number));
    this.#paused = [pid, ...pairs.flatMap(([child, parent]) => (parent === pid ? child! : []))];
    for (const each of this.#paused) signal(each, 'SIGSTOP');
  }

  resume(): void {
    for (const pid of this.#paused.splice(0)) signal(pid, 'SIGCONT');
  }

  async remove(): Promise<void> {
    await this.stop();
    rmSync(this.#folder, { recursive: true, force: true });
  }

  #urlOf(name: string): string {
    return `postgres://game:${PASSWORD}@127.0.0.1:${this.#port}/${name}`;
  }

  /** Gives its log if it ends before it is ready. */
  #launch(): Promise<string | undefined> {
    const settings = [`port=${this.#port}`, 'listen_addresses=127.0.0.1', 'unix_socket_directories=', 'fsync=off'];
    const args = ['-D', join(this.#folder, 'data'), ...settings.flatMap((setting) => ['-c', setting])];
    const env = { LC_ALL: 'C', PATH: process.env['PATH'] };
    const child = (this.#child = spawn('postgres', args, { ...this.#user, env, stdio: ['ignore', 'ignore', 'pipe'] }));
    let log = '';
    return new Promise((resolve) => {
      child.stderr.on('data', (text: Buffer) => {
        log = log.slice(-4000) + String(text);
        if (log.includes('ready to accept connections')) resolve(undefined);
      });
      child.on('exit', () => resolve(log));
    });
  }
}

export async function query<Row extends object = Record<string, unknown>>(
  url: string,
  sql: string,
  values?: unknown[],
): Promise<Row[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query<Row>(sql, values)).rows;
  } finally {
    await client.end();
  }
}

function idOf(flag: string): number {
  return Number(execFileSync('id', [flag, 'nobody']));
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has just ended by itself.
  }
}
