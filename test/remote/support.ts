import { cpSync, mkdtempSync, readFileSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { RedisServer, spawnWorker } from '../../bench/remote/processes.js';
import { folderWith } from '../support/folder.js';
import { installed } from '../support/installed.js';
import { testServer } from '../support/server.js';

const program = installed(['redis-server', 'valkey-server'], 'redis-server');
export const noRedis = program === undefined;
export const startRedis = () => RedisServer.start(program);

/** A copy of the server folder, in a place of its own, as on another machine. */
export function copyOfFolder(folder = realpathSync(mkdtempSync(join(tmpdir(), 'tickwright-test-')))) {
  cpSync(new URL('./fixtures/', import.meta.url), folder, { recursive: true });
  return folder;
}

export async function redisForTest() {
  const redis = await startRedis();
  onTestFinished(() => redis.remove());
  return redis;
}

export async function workerForTest(url: string, flags: string[] = [], dir = copyOfFolder(folderWith())) {
  const worker = spawnWorker(dir, url, ...flags);
  onTestFinished(() => worker.end());
  return Object.assign(await worker.prints('Taking calls'), { dir });
}

/** A server with the plugin "far". `holds` gets an entry for each `held()` job that starts. */
export async function remoteServer(queue: string | undefined, options = {}) {
  const dir = copyOfFolder(folderWith({ journal: '' }));
  const harness = await testServer({ queue, stopTimeout: 100, ...options });
  const plugin = await harness.server.load(join(dir, 'plugins/far-away/index.ts'));
  const holds = [];
  const service = {
    hold: (name, pid, attempt) => new Promise((release) => holds.push({ name, pid, attempt, release })),
  };
  plugin.provide('test', service);
  const config = { journal: join(dir, 'journal'), limits: new Map([['a', 1n]]) };
  const open = (more = {}, file = 'jobs.js') =>
    plugin.async.module(join(dir, 'plugins/far-away', file), { remote: true, config, ...more });
  const journal = () => readFileSync(config.journal, 'utf8').split('\n').slice(0, -1);
  return { ...harness, dir, plugin, service, holds, config, open, journal, jobs: open() };
}
