import { transform } from 'esbuild';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const BOTH_MODES = 'test/pool/{faults,limits,chaos,neighbours,streams,services,actors}.test.ts';
const LONGEST = /(cli\/journey|storage\/engines|bench\/program)\.test/;

/** The longest files start first, so that none is left to run alone at the end. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => LONGEST.test(b.moduleId) - LONGEST.test(a.moduleId));
  }
}

export default defineConfig({
  // Vite's own transform leaves standard decorators in, which Node cannot parse.
  oxc: false,
  plugins: [
    {
      name: 'typescript-with-decorators',
      enforce: 'pre',
      transform: (code, id) =>
        id.endsWith('.ts')
          ? transform(code, { loader: 'ts', target: 'node20', sourcefile: id, sourcemap: true })
          : undefined,
    },
  ],
  test: {
    projects: [
      { extends: true, test: { name: 'all', include: ['test/**/*.test.ts', 'examples/**/*.test.ts'] } },
      // The tests of overload and faults run a second time, on a running server with prompt delivery.
      { extends: true, test: { name: 'prompt', include: [BOTH_MODES], provide: { delivery: 'prompt' } } },
    ],
    exclude: ['**/node_modules/**', '**/fixtures/**'],
    // Tests run the built package under Node's own loader, so they share one copy with workers and bundled plugins.
    server: { deps: { external: [/\/dist\//] } },
    execArgv: ['--expose-gc'],
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
