import { checkBoolean, checkNumber, checkOptions } from '../core/checks.js';
import { deferred, ignore } from '../core/deferred.js';
import type { Owner } from '../core/ownership/owner.js';
import type { LateTicks } from '../tick/late-ticks.js';
import type { PluginLocation } from './protocol.js';
import type { ProfileRecording } from './recording.js';
import type { Profile } from './report.js';

/** Every sample of a full profile is kept, so it has to end. */
export const LONGEST_PROFILE_MS = 10 * 60_000;

/** The options of `server.profiler.start()`. */
export interface ProfileOptions {
  /** Keep only the main thread's late ticks. That is cheap enough to stay on. Default: false. */
  lateOnly?: boolean | undefined;
  /** Milliseconds after which it stops by itself. Default: 10 minutes, or never with `lateOnly`. */
  duration?: number | undefined;
}

/** @internal What a profiler needs of its server. */
export interface ProfilerHost {
  readonly dir: string | undefined;
  readonly owner: Owner;
  readonly lateTicks: LateTicks;
  plugins(): PluginLocation[];
}

/** V8 has one list of running profiles for a thread, whichever server asks. */
let sampling: Profiler | undefined;

/** Samples the main thread and the workers, and maps what it finds to the plugins' own lines. */
export class Profiler {
  readonly #host: ProfilerHost;
  #recording: Promise<ProfileRecording> | undefined;
  #stopping: Promise<Profile> | undefined;
  #ended = deferred<Profile>();
  #timer: NodeJS.Timeout | undefined;
  #latest: Profile | undefined;

  /** @internal */
  constructor(host: ProfilerHost) {
    this.#host = host;
  }

  get isRunning(): boolean {
    return this.#recording !== undefined;
  }

  /** The running profile as of about a second ago, or else the last one. */
  get latest(): Profile | undefined {
    return this.#latest;
  }

  /** Settles once sampling has begun. V8 holds the main thread for that, which can make one tick late. */
  async start(options: ProfileOptions = {}): Promise<void> {
    checkOptions('profiler.start()', options, ['lateOnly', 'duration']);
    const { lateOnly = false, duration = lateOnly ? undefined : LONGEST_PROFILE_MS } = options;
    checkBoolean('lateOnly', lateOnly);
    if (duration !== undefined) checkNumber("A profile's duration", duration, 1, LONGEST_PROFILE_MS);
    if (this.#host.owner.closed) throw new Error('The server has stopped, so there is nothing to profile.');
    if (sampling !== undefined) throw new Error('A profile is already running in this process. Stop that first.');
    // oxlint-disable-next-line no-this-alias
    sampling = this;
    const onUpdate = (profile: Profile): void => void (this.#latest = profile);
    const recording = import('./recording.js').then(
      (module) => new module.ProfileRecording(this.#host, lateOnly, onUpdate),
    );
    this.#recording = recording;
    this.#ended = deferred();
    this.#ended.promise.catch(ignore);
    if (duration !== undefined) this.#timer = setTimeout(() => void this.close(), duration).unref();
    await recording.catch((error: unknown) => {
      this.#reset();
      throw error;
    });
  }

  /** Stops sampling, and writes a .cpuprofile file to the server's `profiles` folder. */
  stop(): Promise<Profile> {
    if (this.#recording === undefined) return Promise.reject(new Error('No profile is running.'));
    this.#stopping ??= this.#recording.then((recording) => recording.finish()).finally(() => this.#reset());
    this.#stopping.then(this.#ended.resolve, this.#ended.reject);
    return this.#stopping;
  }

  /** @internal Gives the running profile after `duration`, or sooner if something else stops it. */
  stopAfter(duration: number): Promise<Profile> {
    clearTimeout(this.#timer);
    if (this.isRunning) this.#timer = setTimeout(() => void this.stop().catch(ignore), duration);
    return this.#ended.promise;
  }

  /** @internal Stops a profile that nobody waits for, and logs where it is. */
  async close(): Promise<void> {
    if (this.#recording === undefined) return;
    if (this.#stopping !== undefined) return this.#stopping.then(ignore, ignore);
    const { owner } = this.#host;
    await this.stop().then(
      ({ file }) => file && owner.logger.info(`The profile has ended, and is in ${file}`),
      (error: unknown) => owner.report(error, 'the profiler'),
    );
  }

  #reset(): void {
    clearTimeout(this.#timer);
    sampling = this.#recording = this.#stopping = undefined;
  }
}
