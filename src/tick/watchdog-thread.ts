// The watchdog's thread. It writes straight to standard error: a worker's console goes through the main thread.
import { writeSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { printable } from '../core/text/printable.js';
import { sharedTime } from '../core/process/time.js';
import { Beacon, type MainThreadWork } from './beacon.js';
import type { WatchdogData } from './watchdog.js';

const REPEAT_MS = 30_000;

const { beacon: memory, after, readable } = workerData as WatchdogData;
const beacon = new Beacon(memory);
let reported = { since: 0, at: 0 };

const timer = setInterval(() => void check(), Math.min(after / 4, 250));
parentPort!.once('message', () => clearInterval(timer));

async function check(): Promise<void> {
  const { since } = beacon;
  const now = sharedTime();
  if (since === 0 || now - since < after) return;
  if (since === reported.since && now - reported.at < REPEAT_MS) return;
  reported = { since, at: now };
  const work = beacon.read();
  const { mainThreadStack } = await import('./main-thread-stack.js');
  const stack = await mainThreadStack();
  // If the tick ended meanwhile, the stack is that of other work.
  print(work, Math.round(now - since), beacon.since === since ? stack : undefined);
}

function print({ tick, plugin, label, serial }: MainThreadWork, stuckMs: number, stack: string[] | undefined): void {
  const task = serial === 0 ? label : `task "${plugin}-S-${serial}"`;
  const msg =
    plugin === undefined
      ? `The main thread has been stuck for ${stuckMs} ms after tick ${tick}, in code that runs outside any tick`
      : `Tick ${tick} has been stuck for ${stuckMs} ms in plugin "${plugin}", ${task}`;
  const frames = stack?.map((frame) => `    at ${frame}`).join('\n') ?? '    (no stack: it is in a native call)';
  const record = { level: 50, time: Date.now(), pid: process.pid, plugin, task, tick, stuckMs, stack: frames, msg };
  const text = readable ? `${printable(msg)}\n${printable(frames, { keepLineBreaks: true })}` : JSON.stringify(record);
  try {
    writeSync(2, `${text}\n`);
  } catch {
    // Standard error is closed or full. It may take the next report.
  }
}
