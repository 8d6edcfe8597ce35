// What both servers do to be measured. Each runs in a process of its own, apart from its clients.
import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

/** A server's totals so far. */
export interface Reading {
  time: number;
  /** Milliseconds, on all its threads. */
  cpu: number;
  /** What it has written to its sockets. */
  bytes: number;
  memory: number;
}

/** Every socket that has been accepted. */
export const sockets: Socket[] = [];
subscribe('net.server.socket', (message) => sockets.push((message as { socket: Socket }).socket));

function read(): Reading {
  const { user, system } = process.cpuUsage();
  const bytes = sockets.reduce((sum, { bytesWritten }) => sum + bytesWritten, 0);
  return { time: performance.now(), cpu: (user + system) / 1000, bytes, memory: process.memoryUsage.rss() };
}

/** Tells the parent process the port, and then answers its questions, one at a time. */
export function serve(port: number, answers: Record<string, (...args: never[]) => unknown> = {}): void {
  const all: typeof answers = { read, ...answers };
  process.on('message', async ([name, ...args]: [string, ...never[]]) => process.send!([await all[name]!(...args)]));
  process.on('disconnect', () => process.exit());
  process.send!([port]);
}
