/** A line of code in which time was spent. */
export interface HotLine {
  /** Missing for code that is no plugin's. */
  plugin?: string;
  /** Relative to the server's folder, if it is inside that. */
  file: string;
  line: number;
  function: string;
  /** Set if the time went to a library or to Node. `line` is then the call's, or else its function's first. */
  calls?: string;
  /** Such as 'Main thread' or 'Pool threads'. */
  thread: string;
  /** Milliseconds. */
  time: number;
  /** About when it was last seen, as `Date.now()`. */
  at: number;
}

/** A box of the flame graph. The top two levels are threads and plugins, and those below are functions. */
export interface FlameNode {
  name: string;
  /** `file:line` of a function's beginning. */
  place?: string;
  /** Whose code it is. */
  plugin?: string;
  /** Milliseconds, with those of its children. */
  time: number;
  /** Heaviest first. Those too small to see are left out. */
  children: FlameNode[];
}

/** Where the time has gone. Idle time is left out. */
export interface Profile {
  /** When sampling began, as `Date.now()`. */
  startedAt: number;
  /** When these figures were made. */
  updatedAt: number;
  /** Whether it has only the main thread's late ticks, of the last 15 minutes. */
  lateOnly: boolean;
  /** The heaviest lines of each thread, the main thread's first. Of late ticks, the present cause comes first. */
  lines: HotLine[];
  threads: FlameNode[];
  /** The .cpuprofile file, once sampling has stopped. */
  file?: string;
}
