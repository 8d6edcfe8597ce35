// With BASELINE set to the folder of another build, start-up and reloads are compared with that build's.
import { arenaCost } from './loader/arena-cost.js';
import { besideBaseline } from './loader/baseline.js';
import { hotLoops, inlineJobs, oldModules } from './loader/plugins.js';
import type { Row } from './support/row.js';

export default async function run(): Promise<Row[]> {
  const baseline = process.env['BASELINE'];
  const rows = [...(await inlineJobs()), ...(await hotLoops()), await arenaCost(), await oldModules()];
  return baseline === undefined ? rows : [...rows, ...(await besideBaseline(baseline))];
}
