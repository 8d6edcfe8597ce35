// Every function that this file exports is a job. It runs on a worker thread, so it may take its time.
import { createHash } from 'node:crypto';

export function luckyNumber(name: string): number {
  return (createHash('sha256').update(name).digest().readUInt32BE() % 100) + 1;
}
