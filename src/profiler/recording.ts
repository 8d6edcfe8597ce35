import inspector, { Session, type Profiler } from 'node:inspector';
import { join, resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { deferred, ignore } from '../core/deferred.js';
import { realNow } from '../core/process/time.js';
import type { Stretch } from '../tick/late-ticks.js';
import type { ProfilerHost } from './profiler.js';
import type { AnalysisSettings, AnalysisReply, AnalysisRequest } from './protocol.js';
import type { Profile } from './report.js';
import { WorkerSampler } from './worker-sampler.js';

const SAMPLE_EVERY_US = 2000;
/** A late tick is over 50 ms long, so it still gets ten samples. */
const LATE_SAMPLE_EVERY_US = 5000;
/** V8 hands a profile over on the main thread, and a piece this short takes it well under a millisecond. */
const PIECE_MS = 1000;
/** With nothing new to show, the figures are still made again this often, so that old ticks drop out. */
const PIECES_PER_REFRESH = 30;

const v8Console = inspector.console as unknown as Record<'profile' | 'profileEnd', (title: string) => void>;

interface Piece {
  profile: Profiler.Profile;
  /** `realNow()` at its end. */
  end: number;
}

/**
 * One run of the profiler, on the main thread. V8 takes tens of milliseconds to start its sampler, and does so again
 * whenever no profile was running. So the run is cut into pieces, and each begins before the last one ends. All
 * reading of them is left to a thread.
 */
export class ProfileRecording {
  readonly #host: ProfilerHost;
  readonly #settings: AnalysisSettings;
  readonly #session = new Session();
  readonly #analysis: Worker;
  readonly #workers: WorkerSampler | undefined;
  readonly #timer: NodeJS.Timeout;
  readonly #finished = deferred<Profile>();
  /** What came before this is V8 starting its sampler. */
  readonly #begunAt: number;
  #pieces = 0;
  /** A tick can prove late after the piece with its samples has ended, so each piece waits for the next. */
  #waiting: Piece | undefined;
  #lateStretches: Stretch[] = [];

  constructor(host: ProfilerHost, lateOnly: boolean, onUpdate: (profile: Profile) => void) {
    const startedAt = Date.now();
    this.#host = host;
    this.#settings = { dir: host.dir, startedAt, lateOnly };
    this.#analysis = new Worker(new URL('./analysis-thread.js', import.meta.url), {
      workerData: this.#settings,
      name: 'tickwright profiler',
      execArgv: [],
    });
    this.#analysis.on('error', this.#finished.reject).on('message', ({ profile, isLast, failure }: AnalysisReply) => {
      onUpdate(profile);
      if (failure !== undefined) host.owner.logger.warn(`The profile could not be written: ${failure}`);
      if (isLast) this.#finished.resolve(profile);
    });
    this.#analysis.unref();
    this.#finished.promise.catch(ignore);
    onUpdate({ startedAt, updatedAt: startedAt, lateOnly, lines: [], threads: [] });

    this.#session.connect();
    this.#session.post('Profiler.enable');
    this.#session.post('Profiler.setSamplingInterval', { interval: lateOnly ? LATE_SAMPLE_EVERY_US : SAMPLE_EVERY_US });
    v8Console.profile(titleOf(0));
    this.#begunAt = realNow();
    if (lateOnly) host.lateTicks.listener = (stretch) => this.#lateStretches.push(stretch);
    else this.#workers = new WorkerSampler(this.#session, SAMPLE_EVERY_US);
    this.#timer = setInterval(() => this.#nextPiece(), PIECE_MS).unref();
  }

  async finish(): Promise<Profile> {
    clearInterval(this.#timer);
    this.#host.lateTicks.listener = undefined;
    this.#analysis.ref();
    try {
      for (const piece of [this.#waiting, this.#endPiece()]) if (piece !== undefined) this.#handOver(piece);
      for (const { thread, reply } of (await this.#workers?.stop()) ?? []) {
        this.#send({ type: 'worker', thread, reply, plugins: this.#host.plugins() });
      }
      const name = `${new Date(this.#settings.startedAt).toISOString().replaceAll(':', '-')}.cpuprofile`;
      this.#send({ type: 'finish', file: resolve(join(this.#host.dir ?? '', 'profiles', name)) });
      return await this.#finished.promise;
    } finally {
      this.#session.disconnect();
      await this.#analysis.terminate();
    }
  }

  #nextPiece(): void {
    v8Console.profile(titleOf(this.#pieces + 1));
    let piece = this.#endPiece();
    if (this.#settings.lateOnly) [piece, this.#waiting] = [this.#waiting, piece];
    const isNews = piece !== undefined && this.#handOver(piece);
    if (isNews || this.#pieces % PIECES_PER_REFRESH === 0) this.#send({ type: 'refresh' });
  }

  #endPiece(): Piece | undefined {
    let piece: Piece | undefined;
    const end = realNow();
    // A session on the same thread is told before the call returns.
    this.#session.once('Profiler.consoleProfileFinished', ({ params }) => (piece = { profile: params.profile, end }));
    v8Console.profileEnd(titleOf(this.#pieces++));
    return piece;
  }

  /** Returns whether the piece had anything to keep. */
  #handOver({ profile, end }: Piece): boolean {
    const wanted: Stretch[] = this.#settings.lateOnly
      ? this.#lateStretches.filter(([from]) => from < end)
      : [[0, Infinity]];
    this.#lateStretches = this.#lateStretches.filter(([, to]) => to > end);
    if (wanted.length === 0) return false;
    const inProfile = (time: number): number => profile.endTime + (Math.max(time, this.#begunAt) - end) * 1000;
    const keep = wanted.map(([from, to]): Stretch => [inProfile(from), inProfile(to)]);
    this.#send({ type: 'main', profile, keep, plugins: this.#host.plugins() });
    return true;
  }

  #send(request: AnalysisRequest): void {
    this.#analysis.postMessage(request);
  }
}

function titleOf(piece: number): string {
  return `tickwright ${piece}`;
}
