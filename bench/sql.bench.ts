import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import { Command, type Plugin } from 'tickwright';
import { addPlugin, host } from './support/host.js';
import { median, percentile, type Row } from './support/row.js';

const ROUNDS = 7;
const RUNS = 200;
const JOBS = `
  import { database, migrate, sql } from 'tickwright/worker';
  export const setup = () => migrate({ scores: [
    'create table scores (id integer primary key, points integer)',
    'with recursive n(i) as (select 1 union all select i + 1 from n where i < 1000) insert into scores select i, 2 * i from n',
  ] });
  export const one = async (id) =>
    (await database().selectFrom('scores').select('points').where('id', '=', id).executeTakeFirstOrThrow()).points;
  export const three = async (id) => one(await one(await one(id)));
  export const runAway = () =>
    sql\`with recursive n(i) as (select 1 union all select i + 1 from n) select count(*) from n\`.execute(database());`;

interface Jobs {
  one(id: number): number;
  three(id: number): number;
  runAway(): void;
}

export default async function (): Promise<Row[]> {
  const dir = mkdtempSync(join(tmpdir(), 'tickwright-bench-'));
  writeFileSync(join(dir, 'jobs.js'), JOBS);
  const { server, plugin } = await host({ storage: join(dir, 'server.db'), delivery: 'prompt' });
  const jobsOf = (owner: Plugin) => owner.async.module<Jobs>(join(dir, 'jobs.js'));
  const [jobs, careless] = [jobsOf(plugin), jobsOf(await addPlugin(server, 'careless'))];
  server.start();

  /** Registers a command, and gives a function that runs it many times and gives how long its work took each time. */
  const timed = (alias: string, work: () => Promise<number>): (() => Promise<number[]>) => {
    const times: number[] = [];
    const command = Command.builder().executor(async () => {
      const start = performance.now();
      if ((await work()) === 40) times.push(performance.now() - start);
    });
    server.commands.register(plugin, command.build(), alias);
    return async () => {
      for (let run = 0; run < RUNS; run++) await server.commands.process(server.console, alias);
      if (times.length !== RUNS) throw new Error(`${alias} gave a wrong result.`);
      return times.splice(0);
    };
  };
  const inARow = timed('row', async () => jobs.one(await jobs.one(await jobs.one(5))));
  const inOneJob = timed('job', () => jobs.three(5));
  const rounds: { row: number; job: number }[] = [];
  for (let round = -3; round < ROUNDS; round++) {
    const figures = { row: median(await inARow()), job: median(await inOneJob()) };
    if (round >= 0) rounds.push(figures);
  }
  const ratio = median(rounds.map(({ row, job }) => row / job));

  await careless.one(1);
  const controller = new AbortController();
  const aborted = careless.runAway
    .with({ signal: controller.signal })()
    .catch(() => {});
  await delay(200);
  const beside = await inOneJob();
  const abortedAt = performance.now();
  controller.abort();
  await aborted;
  await careless.one(1);
  const recovery = performance.now() - abortedAt;
  await server.stop();
  rmSync(dir, { recursive: true });

  const alone = median(rounds.map(({ job }) => job));
  return [
    {
      work: 'Three SQLite queries in a row, from a command',
      ours: ms(median(rounds.map(({ row }) => row))),
      beside: `the same three in one job ${ms(alone)}`,
      result: `${ratio.toFixed(2)}×`,
      target: 'under 2×',
      holds: ratio < 2,
    },
    {
      work: "Those three in one job, beside another plugin's endless query",
      ours: `${ms(median(beside))}, p99 ${ms(percentile(beside, 0.99))}; that plugin's next query ${ms(recovery)} after the abort`,
      beside: `alone ${ms(alone)}`,
      result: `${(median(beside) / alone).toFixed(2)}×`,
      target: 'under 3×',
      holds: median(beside) < 3 * alone,
    },
  ];
}

function ms(value: number): string {
  return `${value.toFixed(value < 10 ? 2 : 0)} ms`;
}
