// The profiler's thread. It reads source maps, adds up samples and writes the file, so that no tick pays for that.
import { mkdirSync, writeFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { dirname } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../core/errors.js';
import { MAIN_THREAD, type AnalysisSettings, type AnalysisReply, type AnalysisRequest } from './protocol.js';
import type { Profile } from './report.js';
import { SampleReader, type SampleBatch } from './samples.js';
import { Sources } from './sources.js';
import { cpuProfileOf, flameOf, hotLinesOf } from './summary.js';

/** Older late ticks would hide the present ones. */
const KEPT_MS = 15 * 60_000;

const { dir, startedAt, lateOnly } = workerData as AnalysisSettings;
const sources = new Sources(dir);
const reader = new SampleReader(sources);
let batches: SampleBatch[] = [];

parentPort!.on('message', (request: AnalysisRequest) => {
  if (request.type === 'refresh') return reply({ profile: summarise(), isLast: false });
  if (request.type === 'finish') return reply(finish(request.file));
  sources.setPlugins(request.plugins);
  if (request.type === 'main') return void batches.push(reader.read(MAIN_THREAD, request.profile, request.keep));
  const { result } = JSON.parse(request.reply) as { result?: Profiler.StopReturnType };
  if (result !== undefined) batches.push(reader.read(request.thread, result.profile, undefined));
});

function reply(message: AnalysisReply): void {
  parentPort!.postMessage(message);
}

function summarise(): Profile {
  const updatedAt = Date.now();
  if (lateOnly) batches = batches.filter(({ at }) => updatedAt - at < KEPT_MS);
  return {
    startedAt,
    updatedAt,
    lateOnly,
    lines: hotLinesOf(batches, sources, lateOnly),
    threads: flameOf(batches, sources),
  };
}

function finish(file: string): AnalysisReply {
  const profile = summarise();
  if (profile.threads.length === 0) return { profile, isLast: true };
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, JSON.stringify(cpuProfileOf(batches)));
    return { profile: { ...profile, file }, isLast: true };
  } catch (error) {
    return { profile, isLast: true, failure: messageOf(error) };
  }
}
