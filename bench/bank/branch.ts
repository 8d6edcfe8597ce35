import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import type { Order, Report, Route, TellerOptions } from './protocol.js';

/** One of the bank's servers, through all its lives. */
export class Branch {
  routes: Route[] = [];
  /** What it printed whenever it ended by itself with an error. */
  readonly crashes: string[] = [];
  #child: ChildProcess | undefined;
  #isReady = false;

  constructor(
    private readonly teller: URL | string,
    readonly options: TellerOptions,
    private readonly hear: (report: Report) => void,
  ) {}

  /** Does nothing if it is running. */
  async start(): Promise<void> {
    for (let tries = 1; !this.#isReady; tries++) {
      if (tries > 5)
        throw new Error(`The server ${this.options.serverName} does not start. ${this.crashes.join('\n')}`);
      await this.#launch();
    }
  }

  send(order: Order): void {
    if (this.#isReady) this.#child!.send(order, () => {});
  }

  signal(name: NodeJS.Signals): void {
    this.#child?.kill(name);
  }

  async end(name: 'SIGTERM' | 'SIGKILL'): Promise<void> {
    if (this.#child === undefined) return;
    this.signal(name);
    await once(this.#child, 'close');
  }

  #launch(): Promise<void> {
    const args = [JSON.stringify(this.options)];
    const child = (this.#child = fork(this.teller, args, { execArgv: [], stdio: ['ignore', 'ignore', 'pipe', 'ipc'] }));
    let errors = '';
    child.stderr!.on('data', (text: Buffer) => (errors += String(text)));
    return new Promise((resolve) => {
      child.on('message', (report: Report) => {
        if (report.type !== 'ready') return this.hear(report);
        this.routes = report.routes;
        this.#isReady = true;
        resolve();
      });
      child.on('close', (code) => {
        if (code) this.crashes.push(errors);
        this.#child = undefined;
        this.#isReady = false;
        resolve();
      });
    });
  }
}
