// Real Redis and worker processes, for the benchmarks and for the tests.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const PROGRAM = createRequire(import.meta.url).resolve('#src/cli/main.js');

/** A child process whose output is kept. */
export class Running {
  output = '';
  readonly exited: Promise<number | null>;
  readonly #child: ChildProcess;

  constructor(command: string, args: string[]) {
    this.#child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'] });
    this.exited = once(this.#child, 'close').then(([code]) => code as number | null);
    for (const stream of [this.#child.stdout!, this.#child.stderr!]) {
      stream.setEncoding('utf8').on('data', (text: string) => this.#child.emit('output', (this.output += text)));
    }
  }

  get pid(): number {
    return this.#child.pid!;
  }

  async prints(text: string): Promise<this> {
    while (!this.output.includes(text)) {
      const hasEnded = await Promise.race([
        once(this.#child, 'output').then(() => false),
        this.exited.then(() => true),
      ]);
      if (hasEnded && !this.output.includes(text)) throw new Error(`It ended without "${text}":\n${this.output}`);
    }
    return this;
  }

  signal(signal: NodeJS.Signals): void {
    this.#child.kill(signal);
  }

  end(signal: NodeJS.Signals = 'SIGKILL'): Promise<number | null> {
    this.signal(signal);
    return this.exited;
  }
}

/** Starts `tickwright worker`, without waiting for it. */
export function spawnWorker(dir: string, url: string, ...flags: string[]): Running {
  return new Running(process.execPath, [PROGRAM, 'worker', dir, '--queue', url, '--threads', '1', ...flags]);
}

export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** A Redis of one's own, on loopback. It saves only when it is told to. */
export class RedisServer {
  static readonly password = 'corr3ct-h0rse';
  process!: Running;
  readonly url: string;
  readonly #folder = mkdtempSync(join(tmpdir(), 'tickwright-redis-'));

  private constructor(
    readonly program: string,
    readonly port: number,
  ) {
    this.url = `redis://:${RedisServer.password}@127.0.0.1:${port}`;
  }

  static async start(program = 'redis-server'): Promise<RedisServer> {
    return new RedisServer(program, await freePort()).start();
  }

  async start(): Promise<this> {
    const settings = {
      bind: '127.0.0.1',
      port: this.port,
      dir: this.#folder,
      save: '',
      requirepass: RedisServer.password,
    };
    this.process = new Running(
      this.program,
      Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]),
    );
    await this.process.prints('Ready to accept connections');
    return this;
  }

  async remove(): Promise<void> {
    await this.process.end();
    rmSync(this.#folder, { recursive: true, force: true });
  }
}
