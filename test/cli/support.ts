import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { PROGRAM } from '../support/program.js';

/** The messages of a JSON log, without the warnings that a busy machine causes. */
export function messages(log: string): string[] {
  const records = log.split('\n').flatMap((line) => (line === '' ? [] : [JSON.parse(line)]));
  return records.filter((record) => !('tick' in record)).map(({ msg }) => msg);
}

export function eventually(read: () => unknown) {
  return expect.poll(read, { timeout: 45_000, interval: 20 });
}

/** `tickwright run`, with its input left open. It is killed when the test ends. */
export function running(args: string[], { program = PROGRAM, cwd = process.cwd(), finished = onTestFinished } = {}) {
  const child = spawn(process.execPath, [program, 'run', ...args], { cwd });
  finished(() => void child.kill('SIGKILL'));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  const closed = once(child, 'close').then(([code]) => code);
  return {
    child,
    closed,
    output: () => output,
    type: (line: string) => child.stdin.write(`${line}\n`),
    shows: async (text: string) => {
      for (const end = Date.now() + 45_000; !output.includes(text); await new Promise((go) => setTimeout(go, 10))) {
        if (child.exitCode !== null || Date.now() > end) throw new Error(`"${text}" is not in the output:\n${output}`);
      }
    },
  };
}
