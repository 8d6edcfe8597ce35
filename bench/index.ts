// Runs the suites named on the command line, or all but the 20-minute soak, each in a process of its own.
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { isolated } from './support/isolated.js';
import type { Row } from './support/row.js';

const suites = readdirSync(new URL('.', import.meta.url))
  .filter((file) => file.endsWith('.bench.js'))
  .map((file) => file.replace('.bench.js', ''));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : suites.filter((name) => name !== 'soak');
const unknown = wanted.filter((name) => !suites.includes(name));
if (unknown.length > 0) {
  console.error(`No suite named ${unknown.join(', ')}. The suites are: ${suites.join(', ')}.`);
  process.exit(2);
}

console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}\n`);
console.log('| Work | Tickwright | Beside | Result | Target | Holds |\n| --- | --- | --- | --- | --- | --- |');
for (const name of wanted) {
  for (const row of await isolated<Row[]>(new URL(`./${name}.bench.js`, import.meta.url), 'default')) {
    console.log(
      `| ${[row.work, row.ours, row.beside, row.result, row.target, row.holds ? 'yes' : 'NO'].join(' | ')} |`,
    );
    if (!row.holds) process.exitCode = 1;
  }
}
