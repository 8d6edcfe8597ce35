import { bank, type BankOutcome } from './bank/bank.js';
import { Cluster } from './support/postgres.js';
import { whole, type Row } from './support/row.js';

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8];
const ROUNDS = 25;

export default async function (): Promise<Row[]> {
  const outcomes: BankOutcome[] = [];
  for (const seed of SEEDS) outcomes.push(await run(seed, ROUNDS));
  const sum = (pick: (outcome: BankOutcome) => number): string => whole(outcomes.map(pick).reduce((a, b) => a + b));
  const payments = sum((outcome) => Object.values(outcome.payments).reduce((a, b) => a + b, 0));
  const violations = outcomes.flatMap((outcome) => outcome.violations);
  for (const violation of violations.slice(0, 20)) console.error(violation);
  return [
    {
      work: `A bank on three servers, ${SEEDS.length * ROUNDS} rounds of faults`,
      ours: `${payments} payments, ${sum((each) => each.acknowledged)} acknowledged, ${sum((each) => each.drops)} saves refused`,
      beside: '',
      result: `${violations.length} violations`,
      target: 'none',
      holds: violations.length === 0,
    },
  ];
}

/** BANK_LIBRARY may name the built entry point of another version, as a file URL. */
export async function run(seed: number, rounds: number): Promise<BankOutcome> {
  const cluster = await Cluster.create();
  const teller = new URL('./bank/teller.js', import.meta.url);
  try {
    return await bank({ seed, rounds, cluster, teller, library: process.env['BANK_LIBRARY'] });
  } finally {
    await cluster.remove();
  }
}
