import { afterAll, onTestFinished } from 'vitest';
import { Cluster } from '../../bench/support/postgres.js';
import { installed } from './installed.js';

export { PASSWORD, query } from '../../bench/support/postgres.js';
export const hasPostgres = installed('initdb', 'postgresql') !== undefined;

/** A real PostgreSQL on a free loopback port. It starts when first used, and ends with the test file. */
export function testPostgres() {
  let created: Promise<Cluster> | undefined;
  let running: Cluster;
  const cluster = async () => (running = await (created ??= Cluster.create()));
  afterAll(async () => (await created)?.remove());

  /** Pauses the database and all its sessions, as a frozen machine would be, until the returned function is called. */
  function pause() {
    const resume = () => running.resume();
    running.pause();
    onTestFinished(resume);
    return resume;
  }

  /** The URL of a new, empty database. */
  const database = async () => (await cluster()).database();
  return { cluster, database, pause, start: () => running.start(), stop: () => running.stop() };
}
