// The file that `record` writes. docs/formats.md describes it.
import { InvalidDataError } from '../core/errors.js';
import { ByteReader, ByteWriter } from './bytes.js';
import type { MatchSetup } from './protocol.js';

const SIGNATURE = Buffer.from('TWMATCH');
const VERSION = 1;

/** What a recording says before its first tick. */
export interface RecordingHead extends MatchSetup {
  /** The match's source file, from the recording's folder and as an absolute path. */
  readonly module: string;
  readonly absoluteModule: string;
  readonly codeHash: string;
}

export interface MatchRecording {
  readonly head: RecordingHead;
  /** Whole ticks only. */
  readonly log: Uint8Array;
  /** The number of the last tick. */
  readonly lastTick: number;
  /** Whether the file ends in the middle of a tick, as after a crash of the process. */
  readonly isCut: boolean;
}

export function writeHead({ options, ...fields }: RecordingHead): Uint8Array {
  const head = new ByteWriter();
  head.bytes(SIGNATURE);
  head.byte(VERSION);
  head.sized(Buffer.from(JSON.stringify(fields)));
  head.sized(options);
  return head.take();
}

/** `file` names the bytes in errors. */
export function readRecording(file: string, bytes: Buffer): MatchRecording {
  if (!bytes.subarray(0, SIGNATURE.length).equals(SIGNATURE)) {
    throw new InvalidDataError(`${file} is not the recording of a match. The \`record\` option of start() writes one.`);
  }
  const version = bytes[SIGNATURE.length] ?? VERSION;
  if (version !== VERSION) {
    throw new InvalidDataError(
      `${file} has format version ${version}, and this Tickwright reads version ${VERSION}. Upgrade it.`,
    );
  }
  const reader = new ByteReader(bytes.subarray(SIGNATURE.length + 1));
  const head = readHead(reader);
  const start = reader.at;
  let [end, lastTick] = [start, -1];
  try {
    for (; !reader.isDone; end = reader.at, lastTick++) reader.skip(reader.count() + 4);
  } catch {
    // What comes before the cut still plays.
  }
  if (head === undefined || lastTick < 0)
    throw new InvalidDataError(`${file} is damaged, or ends before its first tick.`);
  return { head, log: reader.buffer.subarray(start, end), lastTick, isCut: end < reader.buffer.length };
}

function readHead(reader: ByteReader): RecordingHead | undefined {
  try {
    const head = { ...JSON.parse(reader.sized().toString()), options: reader.sized() } as RecordingHead;
    const texts = [head.name, head.module, head.absoluteModule, head.codeHash];
    return texts.every((text) => typeof text === 'string') && head.tickRate > 0 ? head : undefined;
  } catch {
    return undefined;
  }
}
