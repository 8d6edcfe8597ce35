import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { checkInteger, checkOptions, show } from '../core/checks.js';
import { ignore } from '../core/deferred.js';
import { LoadError, ReplayError, WorkerCrashedError } from '../core/errors.js';
import { Bundler } from '../loader/bundler.js';
import { versionOf } from '../loader/code-version.js';
import { findSource } from '../loader/source.js';
import { unpackValue, type MatchCode, type MatchSetup } from './protocol.js';
import { readRecording, type RecordingHead } from './recording.js';

/** The options of `replay()`. */
export interface ReplayOptions {
  /** The tick whose state to give. Default: the last. */
  tick?: number;
  /** The match's source file, if it is no longer where the recording says. */
  module?: URL | string;
}

/** A recording that has played as it was recorded. */
export interface Replay {
  /** The name of the match's class. */
  name: string;
  /** The number of the last tick. */
  ticks: number;
  tickRate: number;
  /** The whole state after the chosen tick, as plain data, with its hidden fields. */
  state: unknown;
  /** Whether the match called `end()`. If not, it was stopped, or it failed. */
  hasEnded: boolean;
  result: unknown;
  /** Whether the match's source has changed since the recording. It has played the same nonetheless. */
  isCodeChanged: boolean;
  /** Whether the file ends in the middle of a tick, as after a crash of the process. */
  isCut: boolean;
}

/** @internal */
export interface ReplayOrder {
  readonly code: MatchCode;
  readonly setup: MatchSetup;
  readonly log: Uint8Array;
  readonly stateAt: number;
}

/** @internal */
export interface ReplayAnswer {
  readonly state?: unknown;
  readonly result?: Uint8Array | undefined;
  readonly error?: Uint8Array;
}

/** Plays a recording with today's code, and checks every tick. Rejects with ReplayError at the first that differs. */
export async function replay(recording: URL | string, options: ReplayOptions = {}): Promise<Replay> {
  checkOptions('replay()', options, ['tick', 'module']);
  const file = fileOf('The recording', recording);
  const { head, log, lastTick, isCut } = readRecording(file, await readFile(file));
  const stateAt = checkInteger('The tick', options.tick ?? lastTick, 0, lastTick);
  const path = options.module === undefined ? await findModule(file, head) : fileOf('The module', options.module);
  const bundler = new Bundler();
  try {
    const bundle = await bundler.bundle(path, 'jobs');
    const isCodeChanged = (await versionOf(bundle)) !== head.codeHash;
    const { state, result, error } = await play({ code: { url: bundle.url, path }, setup: head, log, stateAt });
    if (error !== undefined) throw explain(unpackValue(error)[0], head, isCodeChanged);
    const ending = { hasEnded: result !== undefined, result: result && unpackValue(result)[0] };
    return { name: head.name, ticks: lastTick, tickRate: head.tickRate, state, ...ending, isCodeChanged, isCut };
  } finally {
    await bundler.dispose();
  }
}

function fileOf(what: string, location: URL | string): string {
  if (location instanceof URL) return fileURLToPath(location);
  if (typeof location === 'string') return resolve(location);
  throw new TypeError(`${what} must be a path or a file URL, but got ${show(location)}.`);
}

/** The recording may have moved together with the code, or alone. */
async function findModule(file: string, { module, absoluteModule }: RecordingHead): Promise<string> {
  const candidates = [...new Set([resolve(dirname(file), module), absoluteModule])];
  for (const candidate of candidates) if (await findSource(candidate, 'match').catch(ignore)) return candidate;
  throw new LoadError(`The code of this match is not at ${candidates.join(' or ')}. Name its file as the module.`);
}

function play(workerData: ReplayOrder): Promise<ReplayAnswer> {
  const worker = new Worker(new URL('./thread/replay-main.js', import.meta.url), { workerData, execArgv: [] });
  return new Promise<ReplayAnswer>((answered, failed) => {
    worker.once('message', answered).once('error', failed);
    worker.once('exit', (code) => failed(new WorkerCrashedError(`The match ended its thread, with code ${code}.`)));
  }).finally(() => worker.terminate());
}

function explain(error: unknown, { name }: RecordingHead, isCodeChanged: boolean): unknown {
  if (!(error instanceof ReplayError) || !isCodeChanged) return error;
  const { tick } = error;
  return new ReplayError(
    `The replay of ${name} differs at tick ${tick}. Its code has changed since the recording.`,
    tick,
  );
}
