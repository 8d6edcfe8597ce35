// Follows the tutorial block by block: it runs each shell line, saves each file, and types into the console.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, running } from '../cli/support.js';
import { folderWith } from '../support/folder.js';
import { runNode, tickwright } from '../support/program.js';
import { ROOT } from './pages.js';

test("the tutorial's steps give what it says", { timeout: 120_000 }, async () => {
  const blocks = readFileSync(`${ROOT}docs/tutorial.md`, 'utf8').matchAll(/^```(\w+)\n([^]*?)\n```$/gm);
  let cwd = folderWith();
  let server: ReturnType<typeof running>;
  /** How much of the server's output came before the last thing that the reader did. */
  let seen = 0;
  let tested = '';

  async function shell(line: string) {
    const [program, ...args] = line.split(' ');
    if (program === 'npm') {
      // The test of a fresh install uses npm itself.
      mkdirSync(join(cwd, 'node_modules'));
      symlinkSync(ROOT, join(cwd, 'node_modules/tickwright'), 'junction');
    } else if (program === 'cd') {
      cwd = join(cwd, args[0]);
    } else if (program === 'node') {
      tested = (await runNode([...args, '--test-reporter=tap'], { cwd })).stdout;
    } else if (args[1] === 'run') {
      server = running(args.slice(2), { cwd });
    } else {
      expect(await tickwright(args.slice(1), { cwd })).toMatchObject({ code: 0 });
    }
  }

  async function atConsole(line: string) {
    if (!line.startsWith('> ')) {
      // Off a terminal, the log is JSON.
      const shown = line.replace(/^\[(\w+)\] (.*)/, '"plugin":"$1","msg":"$2"');
      return eventually(() => server.output().slice(seen)).toContain(shown);
    }
    seen = server.output().length;
    server.type(line.slice(2));
    if (line !== '> stop') return;
    expect(await server.closed).toBe(0);
    expect(server.output()).not.toMatch(/"level":(?:[56]0|"error")/);
  }

  for (const [, language, text] of blocks) {
    if (language === 'sh') for (const line of text.split('\n')) await shell(line);
    else if (language === 'console') for (const line of text.split('\n')) await atConsole(line);
    else {
      const file = join(cwd, /^\/\/ (\S+)/.exec(text)[1]);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, `${text}\n`);
    }
  }
  expect(tested).toContain('# pass 3\n# fail 0');
});
