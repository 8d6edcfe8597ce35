import { inspect } from 'node:util';
import { printable } from '../core/text/printable.js';
import { replay, type Replay } from '../match/replay.js';
import { ProgramError } from './failure.js';
import { reasonOf } from './file-io.js';

export interface ReplayFlags {
  tick?: number | 'last';
  module?: string;
}

/** With a tick, standard output holds only the state, so that it can be piped. */
export async function replayFile(file: string, { tick, module }: ReplayFlags): Promise<void> {
  const played = await replay(file, { tick: tick === 'last' ? undefined : tick, module }).catch((cause: unknown) => {
    if (cause instanceof RangeError) throw new ProgramError(cause.message, { cause });
    const isUnreadable = cause instanceof Error && 'syscall' in cause;
    throw isUnreadable ? new ProgramError(`Cannot read ${file}: ${reasonOf(cause)}.`, { cause }) : cause;
  });
  const summary = `${printable(describe(played), { keepLineBreaks: true })}\n`;
  (tick === undefined ? process.stdout : process.stderr).write(summary);
  if (tick !== undefined) process.stdout.write(`${jsonOf(played.state)}\n`);
}

function describe({ name, ticks, tickRate, hasEnded, result, isCodeChanged, isCut }: Replay): string {
  const seconds = Number((ticks / tickRate).toFixed(1));
  const unended = isCut ? 'The recording breaks off there.' : 'The match had not ended by itself.';
  return [
    `${name} replays as recorded: ${ticks} ticks, ${seconds} s of play.`,
    hasEnded ? `Its result is ${inspect(result, { depth: 8 })}` : unended,
    ...(isCodeChanged ? ['Its code has changed since the recording.'] : []),
  ].join('\n');
}

/** Players' text may be in it, so whatever a terminal would act on is escaped. */
function jsonOf(state: unknown): string {
  const json = JSON.stringify(
    state ?? null,
    (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value),
    2,
  );
  return json.replace(/[\u007f-\u009f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}
