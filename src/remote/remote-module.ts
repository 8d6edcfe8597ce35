import { realpath } from 'node:fs/promises';
import { LoadError } from '../core/errors.js';
import type { Note } from '../wire/protocol.js';
import type { Copy } from '../wire/values/writer.js';
import type { Call } from '../pool/calls/call.js';
import { CallQueue } from '../pool/calls/call-queue.js';
import type { Channel } from '../pool/calls/channel.js';
import type { RemoteRunner } from '../pool/calls/remote-runner.js';
import { JobModule, type ModuleSettings } from '../pool/job-module.js';
import type { Supervisor } from '../pool/threads/supervisor.js';
import { portablePath, versionOf } from '../loader/code-version.js';
import type { CodeRef } from './protocol.js';
import type { RemoteWorker } from './remote-worker.js';

export interface ModuleHost {
  /** The plugin's folder, if its code has one. */
  readonly folder: string | undefined;
  /** The module has calls to hand out. */
  wake(): void;
  closed(): void;
}

/** A job module whose calls wait here until a worker process claims them. It starts no thread of the pool. */
export class RemoteModule extends JobModule implements RemoteRunner {
  override readonly remoteRunner = this;
  readonly waiting = new CallQueue();
  /** By call id. */
  readonly holders = new Map<number, RemoteWorker>();
  readonly openOn = new Set<RemoteWorker>();
  /** Known once the module has been compiled. */
  code: CodeRef | undefined;
  readonly #host: ModuleHost;
  #isIdentifying = false;

  constructor(channel: Channel, settings: ModuleSettings, supervisor: Supervisor, host: ModuleHost) {
    super(channel, settings, supervisor);
    this.#host = host;
  }

  /** How many calls a worker could have now. A backlog in the plugin's mailbox holds them back. */
  get claimable(): number {
    return this.code !== undefined && this.channel.maySend ? this.waiting.size : 0;
  }

  override preload(): void {
    if (this.#isIdentifying) return;
    this.#isIdentifying = true;
    this.#identify().then(
      (code) => {
        this.code = code;
        this.#host.wake();
      },
      (error: unknown) => {
        // The next call tries again: the file may have been fixed.
        this.#isIdentifying = false;
        const calls = this.waiting.drain();
        for (const call of calls) this.channel.fail(call, error);
        if (calls.length === 0) this.channel.mailbox.owner.report(error, 'opening a job module');
      },
    );
  }

  take(call: Call): void {
    this.waiting.push(call);
    this.preload();
    this.#host.wake();
  }

  abort(call: Call, cause: number): boolean {
    const worker = this.holders.get(call.id);
    worker?.abort(call, cause);
    return worker !== undefined;
  }

  note(note: Note<Copy>): void {
    this.holders.get(note[1])?.note(note);
  }

  /** Each worker runs `teardown()` in its own time. */
  override async close(): Promise<void> {
    for (const worker of this.openOn) worker.close(this);
    this.#host.closed();
  }

  async #identify(): Promise<CodeRef> {
    const plugin = this.channel.mailbox.owner.id;
    const { folder } = this.#host;
    if (folder === undefined) {
      throw new LoadError(`Plugin "${plugin}" has no folder for workers to look in. Make it with definePlugin().`);
    }
    const bundle = await this.settings.bundle();
    return { plugin, path: portablePath(await realpath(folder), bundle.path), version: await versionOf(bundle) };
  }
}
