import type { Note } from '../../wire/protocol.js';
import type { Copy } from '../../wire/values/writer.js';
import type { Call } from './call.js';

/** Runs a module's calls somewhere other than on the pool. It reports each run's end to the call's channel. */
export interface RemoteRunner {
  /** The call has passed its gates, and may run. */
  take(call: Call): void;
  /** Stops the call's run. Returns false if it has none. */
  abort(call: Call, cause: number): boolean;
  /** For a running stream. */
  note(note: Note<Copy>): void;
}
