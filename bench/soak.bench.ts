// Runs examples/arena for SOAK_MINUTES (20) under 500 players, with reloads, and crashes of pool and match threads.
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { createServer, WorkerCrashedError, type Server } from 'tickwright';
import { web } from 'tickwright/web';
import { Crowd, PLAYERS } from './soak/crowd.js';
import { ArenaFolder } from './soak/folder.js';
import { Handles } from './soak/handles.js';
import { addPlugin, liveMemory, mib } from './support/host.js';
import { median, percentile, whole, type Row } from './support/row.js';

const PLUGINS = ['arena', 'economy', 'gate'];
/** A cycle has one reload, one crash and one sample. A short run has shorter cycles, so as to have enough samples. */
const CYCLE_MS = 20_000;
const FEWEST_CYCLES = 10;

type Sample = ReturnType<typeof sampleOf>;
const CRASH_MATCH = new URL('./soak/crash-match.js', import.meta.url);

export default async function soak(): Promise<Row[]> {
  const minutes = Number(process.env['SOAK_MINUTES'] ?? 20);
  if (!(minutes >= 0.5 && minutes <= 1440)) throw new RangeError('SOAK_MINUTES must be a number from 0.5 to 1440.');
  const folder = new ArenaFolder();
  try {
    return await run(folder, minutes);
  } finally {
    folder.remove();
  }
}

async function run(folder: ArenaFolder, minutes: number): Promise<Row[]> {
  const log = new Log();
  const server = await createServer({ dir: folder.dir, delivery: 'prompt', logger: pino({}, log) });
  for (const { error } of await server.loadFolder()) if (error) throw error;
  let address = '';
  await server.load(web({ port: 0, onListening: ({ port }) => (address = `ws://127.0.0.1:${port}`) }));
  const plugin = await addPlugin(server, 'soak');
  const crash = plugin.async.module<typeof import('./soak/crash-jobs.js')>(
    new URL('./soak/crash-jobs.js', import.meta.url),
  );
  server.start();
  const crowd = new Crowd(server, () => address);
  await crowd.addBystander();
  for (const deadline = performance.now() + 60_000; server.players.count < PLAYERS * 0.98; await sleep(100)) {
    if (performance.now() > deadline) throw new Error(`Only ${server.players.count} players could join.`);
  }

  const cycles = Math.max(FEWEST_CYCLES, Math.round((minutes * 60_000) / CYCLE_MS));
  const handles = new Handles();
  const start = sampleOf(server, handles, 0);
  const until = (cycle: number) =>
    sleep(Math.max(0, start.at + (cycle * minutes * 60_000) / cycles - performance.now()));
  const samples: Sample[] = [];
  let crashes = 0;
  for (let cycle = 0; cycle < cycles; cycle++) {
    const id = PLUGINS[cycle % PLUGINS.length]!;
    folder.edit(id);
    const reloadedAt = performance.now();
    await server.reload(id);
    const reloadTime = performance.now() - reloadedAt;
    await until(cycle + 0.4);
    await crash.throwFromTimer();
    await (cycle % 2 === 0 ? crash.exit() : plugin.matches.start(CRASH_MATCH, 'Crash')).catch((error: unknown) => {
      if (!(error instanceof WorkerCrashedError)) throw error;
      crashes++;
    });
    await until(cycle + 0.95);
    const sample = sampleOf(server, handles, (samples.at(-1) ?? start).tick);
    samples.push(sample);
    console.error(
      `${cycle + 1}/${cycles}: ${sample.players} players, ${tpsOf(samples.at(-2) ?? start, sample).toFixed(1)} TPS, ` +
        `heap ${mib(sample.heap)}, RSS ${mib(sample.rss)}, ${sample.files} files, ${sample.threads} threads, ` +
        `${sample.resources} resources, ${server.stats().mspt.toFixed(1)} ms a tick, ${id} reloaded in ${whole(reloadTime)} ms`,
    );
    await until(cycle + 1);
  }
  const end = { at: performance.now(), tick: server.tick };
  const { skippedTicks, matches } = server.stats();
  const counts = { ...crowd.counts }; // before the stop kicks everyone
  handles.stop();
  await crowd.rest();
  await server.stop();

  const tps = tpsOf(start, end);
  const { joins, refusals, moves, chats, payments, prizes, kicks, frames } = counts;
  const players = median(samples.map((sample) => sample.players));
  return [
    {
      work: `The arena for ${minutes} min: ${players} players, ${cycles} reloads, ${crashes} thread crashes`,
      ours: `${skippedTicks} ticks skipped; p99 tick ${median(samples.map(({ p99 }) => p99)).toFixed(1)} ms in the median cycle`,
      beside:
        `${whole(joins)} joins (${refusals} refused), ${whole(moves)} moves, ${whole(chats)} chat lines, ` +
        `${kicks} kicks, ${whole(frames)} patches to browsers, ` +
        `${whole(matches.started)} matches, ${whole(matches.recoveries)} recoveries`,
      result: `${tps.toFixed(2)} TPS`,
      target: 'at least 19.8',
      holds:
        tps >= 19.8 &&
        players >= PLAYERS * 0.98 &&
        crashes === cycles &&
        moves > 0 &&
        frames > 0 &&
        matches.recoveries > 0,
    },
    memoryRow('Live heap', samples, 'heap', 0.1),
    memoryRow('Resident memory', samples, 'rss', 0.15),
    handleRow('File descriptors', samples, 'files', 4),
    handleRow('Threads', samples, 'threads', 1),
    handleRow('Active resources', samples, 'resources', 4),
    coinRow(
      `Wallets, after ${whole(payments)} payments and ${whole(prizes)} prizes`,
      await folder.storedWallets(),
      crowd,
    ),
    coinRow('The SQL leaderboard', folder.storedLeaderboard(), crowd),
    {
      work: 'Logins under a banned name, through reloads and crashes',
      ours: `${whole(crowd.banned.tries)} tries`,
      beside: '',
      result: `${crowd.banned.admitted} admitted`,
      target: 'none',
      holds: crowd.banned.admitted === 0,
    },
    {
      work: 'Errors in the log, other than the crashes',
      ours: [...log.faults].slice(0, 3).join('; '),
      beside: '',
      result: `${log.faults.size} kinds`,
      target: 'none',
      holds: log.faults.size === 0,
    },
  ];
}

interface LogLine {
  level: number;
  plugin?: string;
  msg: string;
  err?: { message: string };
}

class Log {
  readonly faults = new Set<string>();

  write(line: string): void {
    const { level, plugin, msg, err } = JSON.parse(line) as LogLine;
    const isOwnFault =
      plugin === 'soak' && (msg.startsWith('A match thread died') || err?.message === 'A stray error on purpose');
    if (level < 50 || isOwnFault || /^A pool thread died .*of plugin "soak"/.test(msg)) return;
    const kind = `${msg} ${err?.message ?? ''}`.replace(/\d+/g, 'N').replace(/[\s|]+/g, ' ');
    if (!this.faults.has(kind)) console.error(line);
    this.faults.add(kind);
  }
}

function sampleOf(server: Server, handles: Handles, sinceTick: number) {
  return {
    at: performance.now(),
    tick: server.tick,
    players: server.players.count,
    p99: percentile(server.tickDurations(Math.min(1200, server.tick - sinceTick)), 0.99),
    heap: liveMemory(),
    rss: process.memoryUsage.rss(),
    ...handles.takeFewest(),
  };
}

function tpsOf(from: { at: number; tick: number }, to: typeof from): number {
  return ((to.tick - from.tick) * 1000) / (to.at - from.at);
}

/** One figure for the run's second fifth, when it has warmed up, and one for its last. */
function earlyAndLate(samples: Sample[], field: keyof Sample, summarise = median): [number, number] {
  const values = samples.map((sample) => sample[field]);
  const fifth = Math.floor(values.length / 5);
  return [summarise(values.slice(fifth, 2 * fifth)), summarise(values.slice(-fifth))];
}

function memoryRow(work: string, samples: Sample[], field: keyof Sample, mostGrowth: number): Row {
  const [early, late] = earlyAndLate(samples, field);
  return {
    work,
    ours: `late: ${mib(late)}`,
    beside: `early: ${mib(early)}`,
    result: `${(late / early).toFixed(2)}×`,
    target: `at most ${1 + mostGrowth}×`,
    holds: late / early <= 1 + mostGrowth,
  };
}

function handleRow(work: string, samples: Sample[], field: keyof Sample, mostMore: number): Row {
  const [early, late] = earlyAndLate(samples, field, (values) => percentile(values, 0));
  return {
    work,
    ours: `late: ${late}`,
    beside: `early: ${early}`,
    result: `${late >= early ? '+' : ''}${late - early}`,
    target: `at most +${mostMore}`,
    holds: late - early <= mostMore,
  };
}

function coinRow(work: string, stored: Map<string, number>, { account, counts }: Crowd): Row {
  const names = [...new Set([...account.keys(), ...stored.keys()])].filter((name) => name.startsWith('Player'));
  const total = (coins: Map<string, number>) => whole(names.reduce((sum, name) => sum + (coins.get(name) ?? 0), 0));
  const wrong = names.filter((name) => stored.get(name) !== account.get(name));
  for (const name of wrong.slice(0, 5)) console.error(`${name} has ${stored.get(name)}, not ${account.get(name)}.`);
  return {
    work,
    ours: `stored: ${total(stored)} coins`,
    beside: `the players' own account: ${total(account)}`,
    result: `${wrong.length} of ${whole(names.length)} balances differ`,
    target: 'none',
    holds: wrong.length === 0 && counts.payments > 0 && counts.prizes > 0,
  };
}
