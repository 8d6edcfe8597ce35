// Two arenas take turns under the same players. One has had the checks and marks cut out of its cached bundles.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createServer, type Server } from 'tickwright';
import { median, type Row } from '../support/row.js';
import { withFolder } from './folder.js';

const ARENA = join(createRequire(import.meta.url).resolve('tickwright/package.json'), '../examples/arena/plugins');
const PLAYERS = 48;
const ROUNDS = 40;
/** `mspt` covers this many. */
const TICKS = 100;
const INPUTS = ['/go left', '/go right', '/balance', '/stats', '/go up', '/go down'];

export function arenaCost(): Promise<Row> {
  return withFolder({}, async (dir) => {
    const arenas = [await arenaIn(join(dir, 'checked'), false), await arenaIn(join(dir, 'bare'), true)];
    const times: [number[], number[]] = [[], []];
    for (let round = -3; round < ROUNDS; round++) {
      // Each goes first once, because the order of turns alone moves the times by several percent.
      const sums = [0, 0];
      for (const side of [0, 1, 1, 0]) sums[side]! += await play(arenas[side]!);
      if (round >= 0) for (const side of [0, 1]) times[side]!.push(sums[side]! / 2);
    }
    await Promise.all(arenas.map((server) => server.stop()));
    const cost = median(times[0].map((time, round) => time / times[1][round]!)) - 1;
    return {
      work: `The arena's tick with ${PLAYERS} players, with loop checks and marks`,
      ours: `${median(times[0]).toFixed(3)} ms`,
      beside: `without them ${median(times[1]).toFixed(3)} ms`,
      result: `${cost < 0 ? '' : '+'}${(cost * 100).toFixed(1)}%`,
      target: 'under 5%',
      holds: cost < 0.05,
    };
  });
}

export async function arenaIn(dir: string, isBare: boolean): Promise<Server> {
  cpSync(ARENA, join(dir, 'plugins'), { recursive: true });
  const open = async (): Promise<Server> => {
    const options = { clock: 'manual', storage: ':memory:', threads: 1, logLevel: 'silent' } as const;
    const server = await createServer({ dir, ...options });
    for (const { error } of await server.loadFolder()) if (error) throw error;
    return server;
  };
  await (await open()).stop();
  if (isBare) cutOut(join(dir, '.cache', 'tickwright'));
  const server = await open();
  server.start();
  for (let count = 0; count < PLAYERS; count++) await server.players.connect({ name: `Player${count}` });
  return server;
}

function cutOut(cache: string): void {
  let cuts = 0;
  for (const file of readdirSync(cache).map((name) => join(cache, name))) {
    const stored = JSON.parse(readFileSync(file, 'utf8')) as { code: string };
    const code = stored.code
      .replace(/if \(--__tickwrightLoops\d*\.turns < 0\) .*?;|const __tickwright(?:Loops|Frame)\d* = .*?;/g, '')
      .replace(/__tickwrightFrame\d*\.\w+\(\)/g, 'undefined')
      .replace(/__tickwrightFrame\d*\.\w+\(/g, '(');
    if (/__tickwright(?:Frame|Ended|Loops|\.loops|\.frame)/.test(code))
      throw new Error(`A check or a mark is left in ${file}.`);
    if (code !== stored.code) cuts++;
    writeFileSync(file, JSON.stringify({ ...stored, code }));
  }
  if (cuts === 0) throw new Error('The arena has no checks or marks to cut out.');
}

/** Each player types a command every fourth tick. Gives the mean time of a tick. */
export async function play(server: Server): Promise<number> {
  for (let tick = 0; tick < TICKS; tick++) {
    for (const [index, player] of server.players.online().entries()) {
      const turn = (index + server.tick) / 4;
      if (Number.isInteger(turn)) void player.input(INPUTS[turn % INPUTS.length]!);
    }
    await server.step();
  }
  const { mspt, plugins } = server.stats();
  if (server.players.count !== PLAYERS || Object.values(plugins).some(({ errors }) => errors > 0)) {
    throw new Error('The arena has lost a player, or logged an error.');
  }
  return mspt;
}
