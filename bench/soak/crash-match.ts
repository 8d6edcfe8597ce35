import { Match } from 'tickwright/match';

/** Ends its thread, and so makes the arena's rounds there recover. */
export class Crash extends Match {
  override onStart(): void {
    process.exit(1);
  }
}
