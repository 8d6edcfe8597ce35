// The work of the built-in scenarios. Every contender runs these same functions: as jobs, on Piscina, or directly.
import { Agent, get } from 'node:http';

export interface WorkResult {
  id: number;
  value: number;
}

/** About a microsecond of `churn` on a 3 GHz core. The amount is fixed, so a faster machine gets a better result. */
export const MICROSECOND = 500;

export const REPLY = JSON.stringify(
  Array.from({ length: 24 }, (_, slot) => ({ slot, item: `minecraft:item_${slot}`, count: slot + 1, damage: 0.5 })),
);

/** Arithmetic that the compiler cannot shorten. Unlike a wait on the clock, it slows down on a shared core. */
export function churn(seed: number, rounds: number): number {
  let state = seed | 1;
  for (let round = 0; round < rounds; round++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
  }
  return state >>> 8;
}

export function update(id: number): WorkResult {
  return { id, value: churn(id, 100 * MICROSECOND) };
}

export function lookUp(id: number): WorkResult {
  return { id, value: id % 1000 };
}

export function findPath(id: number): WorkResult {
  return { id, value: churn(id, 2000 * MICROSECOND) };
}

export async function query(id: number): Promise<WorkResult> {
  await new Promise((resolve) => setTimeout(resolve, 20));
  return { id, value: (JSON.parse(REPLY) as unknown[]).length };
}

export function score(id: number): WorkResult {
  return { id, value: churn(id, 20 * MICROSECOND) };
}

let agent: Agent | undefined;

/** Asks the service in http-service.ts, over connections that are kept alive. */
export async function request([port, id]: [number, number]): Promise<WorkResult> {
  agent ??= new Agent({ keepAlive: true, maxSockets: 64 });
  const body = await new Promise<string>((resolve, reject) => {
    get({ host: '127.0.0.1', port, path: `/inventory/${id}`, agent }, (response) => {
      let text = '';
      response.setEncoding('utf8').on('data', (chunk: string) => (text += chunk));
      response.on('end', () => resolve(text)).on('error', reject);
    }).on('error', reject);
  });
  return { id, value: (JSON.parse(body) as unknown[]).length };
}

export const GUILDS = 100;
/** The index finds a guild's 500 rows, which the query then has to sort. */
export const CREATE_SCORES = [
  'create table scores (id integer primary key, name text not null, guild integer not null, points integer not null)',
  `with recursive ids (id) as (select 1 union all select id + 1 from ids where id < 50000)
   insert into scores select id, 'Player' || id, id % ${GUILDS}, id * 7919 % 100003 from ids`,
  'create index scores_by_guild on scores (guild)',
];

export interface Leader {
  name: string;
  points: number;
}

export function leadersOf(id: number, rows: Leader[]): WorkResult {
  if (rows.length !== 10) throw new Error(`The query gave ${rows.length} rows, and not 10.`);
  return { id, value: rows[0]!.points };
}
