// Parsing a large file takes longer than many ticks, so code is compiled on a thread. Servers of one process share it.
import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads';
import { LoadError, messageOf } from '../core/errors.js';
import type { Compiled, Role } from './compiled.js';

/** It holds the parser and what it has parsed, which a server that is not being edited has no use for. */
const IDLE_MS = 5 * 60_000;

/** Null asks the thread to end. */
export type CompileRequest = { path: string; role: Role; port: MessagePort } | null;
export type CompileReply = { compiled: Compiled } | { failure: string };

let thread: Worker | undefined;
let pending = 0;
let idleTimer: NodeJS.Timeout | undefined;
let lastError: unknown;

/** Rejects with a LoadError that gives the file and line. */
export async function compileOnThread(path: string, role: Role): Promise<Compiled> {
  clearTimeout(idleTimer);
  pending++;
  // A port for each request keeps the process alive for it, and closes if the thread dies.
  const { port1, port2 } = new MessageChannel();
  try {
    (thread ??= start()).postMessage({ path, role, port: port2 } satisfies CompileRequest, [port2]);
    const reply = await new Promise<CompileReply>((resolve) => {
      const died = (): void => resolve({ failure: `${path} cannot be compiled: ${messageOf(lastError)}` });
      port1.once('message', resolve).once('close', () => setImmediate(died));
    });
    if ('failure' in reply) throw new LoadError(reply.failure);
    return reply.compiled;
  } finally {
    port1.close();
    if (--pending === 0) idleTimer = setTimeout(end, IDLE_MS).unref();
  }
}

function start(): Worker {
  // The host's flags, such as --input-type or a loader, are not meant for this entry.
  const options = { name: 'tickwright compiler', execArgv: [] };
  const worker = new Worker(new URL('./compiler-thread.js', import.meta.url), options);
  lastError = "the compiler's thread has ended";
  worker.on('error', (error) => (lastError = error));
  worker.on('exit', () => thread === worker && (thread = undefined));
  worker.unref();
  return worker;
}

function end(): void {
  thread?.postMessage(null satisfies CompileRequest);
  thread = undefined;
}
