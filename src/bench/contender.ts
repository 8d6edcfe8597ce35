import { type ChildProcess, fork } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deferred, ignore, settlesWithin } from '../core/deferred.js';
import { BenchError } from './error.js';
import type { Sample, LoadStep, TargetSummary, BenchTarget, TrialSettings } from './results.js';
import { answerTime, type TrialReply, type TrialRequest } from './trial/protocol.js';
import { causeOf } from './verdict.js';

const SETUP_LIMIT_MS = 90_000;
const STOP_LIMIT_MS = 3000;

class ProcessLost extends BenchError {
  constructor(
    readonly kind: 'crash' | 'stuck',
    message: string,
  ) {
    super(message);
  }
}

/** Runs one contender in a process of its own, so that it inherits no heap or backlog, and its crash is a result. */
export class Contender {
  readonly #target: BenchTarget;
  readonly #name: string;
  readonly #settings: TrialSettings;
  readonly #signal: AbortSignal;
  #process: ReturnType<typeof spawnTrial> | undefined;

  constructor(target: BenchTarget, name: string, settings: TrialSettings, signal: AbortSignal) {
    this.#target = target;
    this.#name = name;
    this.#settings = settings;
    this.#signal = signal;
  }

  describe(): Promise<TargetSummary> {
    const request = { type: 'describe', target: this.#target, settings: this.#settings } as const;
    return this.#ask(request, SETUP_LIMIT_MS, 'while the scenario was read');
  }

  async measure(load: number): Promise<LoadStep> {
    const settings = this.#settings;
    if (this.#process === undefined) {
      const request = { type: 'prepare', target: this.#target, contender: this.#name, settings } as const;
      await this.#ask(request, SETUP_LIMIT_MS, 'while the scenario was set up');
    }
    try {
      const sample = await this.#ask<Sample>({ type: 'measure', load }, answerTime(settings), 'under this load');
      const cause = causeOf(sample, settings);
      // What is left over would count against the next load, and what a folder's plugins leave cannot be waited for.
      if (sample.unfinished > 0 || (cause && this.#target.kind === 'folder')) await this.close();
      return { load, sample, cause };
    } catch (error) {
      if (!(error instanceof ProcessLost)) throw error;
      await this.close(0);
      const summary = error.kind === 'crash' ? 'the process died' : 'the tick stuck';
      return { load, cause: { kind: error.kind, summary, detail: error.message } };
    }
  }

  async close(patience = STOP_LIMIT_MS): Promise<void> {
    if (this.#process === undefined) return;
    const { child, exited, scratch } = this.#process;
    this.#process = undefined;
    if (child.connected) child.disconnect();
    if (!(await settlesWithin(exited, patience))) child.kill('SIGKILL');
    await exited;
    rmSync(scratch, { recursive: true, force: true, maxRetries: 2 });
  }

  #ask<T>(request: TrialRequest, limit: number, when: string): Promise<T> {
    const signal = this.#signal;
    signal.throwIfAborted();
    const { child, exited } = (this.#process ??= spawnTrial());
    const { promise, resolve, reject } = deferred<T>();
    const onAbort = (): void => reject(signal.reason);
    const onReply = (reply: TrialReply): void =>
      'failure' in reply ? reject(new BenchError(reply.failure)) : resolve(reply.value as T);
    const silence = `The main thread gave no answer for ${Math.round(limit / 1000)} s ${when}.`;
    const timer = setTimeout(() => reject(new ProcessLost('stuck', silence)), limit);
    void exited.then((how) => reject(new ProcessLost('crash', `The process ended ${when}, with ${how}.`)));
    signal.addEventListener('abort', onAbort);
    child.on('message', onReply).send(request, ignore);
    return promise.finally(() => {
      clearTimeout(timer);
      signal.removeEventListener('abort', onAbort);
      child.off('message', onReply);
    });
  }
}

function spawnTrial(): { child: ChildProcess; exited: Promise<string>; scratch: string } {
  // A process that is killed cannot remove its temporary files, so they go in a folder that this one removes.
  const scratch = mkdtempSync(join(tmpdir(), 'tickwright-bench-'));
  const child = fork(new URL('./trial/main.js', import.meta.url), {
    env: { ...process.env, TMPDIR: scratch, TEMP: scratch },
    // What a scenario prints must not mix with the results.
    stdio: ['ignore', 2, 2, 'ipc'],
  });
  const exited = new Promise<string>((resolve) => {
    child.once('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
    child.on('error', (error) => resolve(error.message));
  });
  return { child, exited, scratch };
}
