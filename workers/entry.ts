// The file that Piscina runs on each pool thread.
import { expose } from 'comlink';
import { endpointOf } from '../src/wire/endpoint.js';
import { ThreadFlags } from '../src/wire/shared-memory/flags.js';
import { unpack } from '../src/wire/values/pack.js';
import { OVER_MEMORY, type Attachment, type BatchCosts, type BatchTask, type Note } from '../src/wire/protocol.js';
import { ReportRing } from '../src/wire/shared-memory/report-ring.js';
import { Batch } from './calls/batch.js';
import { controlOf } from './control.js';
import { MainLink } from './calls/link.js';
import { limitMemory } from '../src/wire/thread-memory/limit.js';
import { suspendedRuns } from './calls/run.js';
import { takeReply } from './service-proxy.js';
import { catchStrayErrors } from './stray-errors.js';

const HEARTBEAT_MS = 50;
let link: MainLink;

export default function handle(task: BatchTask | Attachment): Promise<BatchCosts> {
  if (typeof task === 'string' || task instanceof ArrayBuffer) {
    const message = typeof task === 'string' ? Buffer.from(task, 'latin1') : Buffer.from(task);
    return new Promise((done) => new Batch(message, link, done).enqueue());
  }
  attach(task);
  return new Promise(() => {});
}

function attach({ memory, reports, mail, control, idPrefix, dialect, threadMemory }: Attachment): void {
  link = new MainLink(mail, new ReportRing(reports), new ThreadFlags(memory), idPrefix, dialect);
  mail.on('message', (notes: ArrayBuffer) => (unpack(notes) as Note[]).forEach(takeNote));
  expose(controlOf(link), endpointOf(control));
  const checkMemory =
    threadMemory === undefined ? undefined : limitMemory(threadMemory, () => mail.postMessage(OVER_MEMORY));
  link.flags.pulse();
  setInterval(() => {
    link.flags.pulse();
    checkMemory?.();
  }, HEARTBEAT_MS);
  // Calls that finished before a job ended the thread keep their results.
  process.on('exit', () => link.flush());
  catchStrayErrors(link);
}

function takeNote(note: Note): void {
  if (note[0] === 'reply') return takeReply(note[1], note[2], note[3]);
  const run = suspendedRuns.get(note[1]);
  if (note[0] === 'abort') run?.noticeAbort();
  if (note[0] === 'forget') run?.forget();
  run?.onNote?.(note);
}
