// What the main thread and the profiler's thread say to each other.
import type { Profiler } from 'node:inspector';
import type { Stretch } from '../tick/late-ticks.js';
import type { Profile } from './report.js';

export const MAIN_THREAD = 'Main thread';

/** A plugin, and the folder or file that holds its code, or its package's name. */
export interface PluginLocation {
  id: string;
  location: string;
}

export interface AnalysisSettings {
  dir: string | undefined;
  startedAt: number;
  lateOnly: boolean;
}

export type AnalysisRequest =
  /** Only samples within `keep` count. Its times are the profile's own, in microseconds. */
  | { type: 'main'; profile: Profiler.Profile; keep: Stretch[]; plugins: PluginLocation[] }
  /** `reply` is the thread's answer to `Profiler.stop`, which the main thread has not parsed. */
  | { type: 'worker'; thread: string; reply: string; plugins: PluginLocation[] }
  | { type: 'refresh' }
  | { type: 'finish'; file: string };

export interface AnalysisReply {
  profile: Profile;
  isLast: boolean;
  /** Why the file could not be written. */
  failure?: string;
}
