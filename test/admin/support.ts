import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished, vi } from 'vitest';
import { testServer } from '../support/server.js';

/** A test server with `rcon` or `dashboard` on a free port. */
export async function serverWith(define, options = {}, serverOptions = {}) {
  const world = await testServer(serverOptions);
  let address;
  const admin = await world.server.load(define({ port: 0, onListening: (bound) => (address = bound), ...options }));
  return { ...world, admin, ...address };
}

/** A loopback port that is in use until the test ends. */
export async function takenPort() {
  const holder = createServer().listen(0, '127.0.0.1');
  await once(holder, 'listening');
  onTestFinished(() => void holder.close());
  return holder.address().port;
}

/** Puts the named globals on virtual time until the test ends. Call it after making the server, which stops later. */
export function fakeTime(...toFake) {
  vi.useFakeTimers({ toFake });
  onTestFinished(() => void vi.useRealTimers());
}
