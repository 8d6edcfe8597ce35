import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { bank } from '../../bench/bank/bank.js';
import { hasPostgres, testPostgres } from '../support/postgres.js';

const postgres = testPostgres();
const pathOf = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

test.skipIf(!hasPostgres)(
  'through every kind of fault no coin is made or lost, and the ledger agrees with the balances',
  { timeout: 170_000 },
  async () => {
    // Inside the package, so that its imports resolve.
    const teller = pathOf(`.build/teller-${process.pid}.js`);
    onTestFinished(() => rmSync(teller, { force: true }));
    const entryPoints = [pathOf('bench/bank/teller.ts')];
    await build({ entryPoints, outfile: teller, bundle: true, packages: 'external', platform: 'node', format: 'esm' });
    const outcome = await bank({ seed: 1, rounds: 8, cluster: await postgres.cluster(), teller });
    expect(outcome.violations).toEqual([]);
    expect(
      Math.min(outcome.acknowledged, ...['direct', 'post', 'wire'].map((route) => outcome.payments[route])),
    ).toBeGreaterThan(0);
  },
);
