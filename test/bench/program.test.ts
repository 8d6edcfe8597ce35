import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { expectToFit, noBrowser, openPage } from '../support/browser.js';
import { folderWith } from '../support/folder.js';
import { PROGRAM, tickwright } from '../support/program.js';

// A loaded machine can make any load break, so these tests ask nothing of the figures that depend on speed.
const BRIEF = ['--step', '0.1', '--refine', '0', '--threads', '1'];
const scenario = (fields) => `import { defineScenario } from 'tickwright/bench';
export default defineScenario({ name: 'Mine', ${fields} });`;

async function bench(args, files = {}) {
  const cwd = folderWith(files);
  const result = await tickwright(['bench', ...args], { cwd });
  const json = join(cwd, 'tickwright-bench.json');
  return { ...result, cwd, report: existsSync(json) ? JSON.parse(readFileSync(json, 'utf8')) : undefined };
}

test('every built-in scenario does its work on every contender', async () => {
  const { SCENARIOS } = await import('#src/bench/built-in/scenarios.js');
  const { rigOf } = await import('#src/bench/trial/scenario-rig.js');
  const { Gauge } = await import('#src/bench/trial/gauge.js');
  vi.stubEnv('TMPDIR', folderWith());
  onTestFinished(() => void vi.unstubAllEnvs());
  const settings = { threads: 1, tickRate: 100, step: 50, maxLatency: 30_000 };
  expect(Object.keys(SCENARIOS)).toEqual(['sync', 'flood', 'cpu', 'io', 'rx', 'sql', 'http']);
  for (const [name, each] of Object.entries(SCENARIOS)) {
    for (const contender of ['Tickwright', 'Tickwright, prompt', 'Main thread', 'Bare Piscina']) {
      const rig = await rigOf(each, contender, settings);
      const sample = await new Gauge(rig, settings).measure(100);
      await rig.stop();
      expect(sample, `${name} on ${contender}`).toMatchObject({ failed: 0, refused: 0, unfinished: 0 });
      expect(sample.latency.p99).toBeGreaterThan(name === 'io' ? 15 : 0);
    }
  }
});

describe('a scenario file', () => {
  test('has its contenders compared at the same loads, and fails a run that holds less than an earlier one', async () => {
    // Each fails once a tick starts more than its limit, whatever the machine's speed.
    const limited = `(most) => () => {
      let count = 0;
      return () => { if (count++ === 0) queueMicrotask(() => (count = 0)); if (count > most) throw new Error('Full'); };
    }`;
    const mine = (most) => scenario(`setup: (${limited})(${most}), beside: { Other: (${limited})(8) }`);
    const args = ['mine.ts', ...BRIEF, '--from', '20', '--max-latency', '30000', '--tick-rate', '10'];
    const { report, stdout } = await bench(args, { 'mine.ts': mine(4) });
    const [{ equalLoads, ramps }] = report.scenarios;
    const limits = ramps.map(({ holds }) => holds);
    expect(equalLoads).toEqual([Math.min(...limits), 2 * Math.max(...limits)]);
    for (const { atEqualLoads } of ramps) expect(atEqualLoads.map(({ load }) => load)).toEqual(equalLoads);
    expect(stdout).toMatch(/At equal loads +TPS +Longest gap/);
    expect(stdout).toContain(`Mine, at ${equalLoads[1]} operations/s`);
    expect(stdout).toContain('only good to a factor of two');

    ramps[0].holds = 1000;
    const files = { 'mine.ts': mine(2), 'base.json': JSON.stringify(report) };
    const later = await bench([...args, '--no-compare', '--against', 'base.json', '--margin', '50'], files);
    expect(later).toMatchObject({ code: 1, stderr: expect.stringContaining('more than the margin of 50%: Mine') });
    expect(later.report.against.changes).toMatchObject([{ before: 1000, isPastMargin: true }]);
  });

  test('that blocks the tick is found out and named, in the table, the JSON and the progress', async () => {
    const setup = 'setup: () => () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10), unit: "naps"';
    const args = ['nap.ts', ...BRIEF, '--from', '200', '--to', '200'];
    const { code, stdout, stderr, report } = await bench(args, { 'nap.ts': scenario(setup) });
    expect(code).toBe(0);
    expect(report).toMatchObject({ version: 1, complete: true, scenarios: [{ name: 'Mine', unit: 'naps/s' }] });
    const { load, sample, cause } = report.scenarios[0].ramps[0].steps.at(-1);
    expect([load, cause.kind]).toEqual([200, 'tick']);
    expect(sample.tps).toBeLessThan(10.5);
    expect(sample.server.spenders[0]).toMatchObject({ plugin: 'scenario', name: 'task "operations"' });
    expect(stdout).toMatch(/Mine, in naps\/s\n {2}Tickwright /);
    expect(stderr).toMatch(/200 naps\/s .* TPS .* ticks ran late \(scenario\)/);
  });

  test('whose process dies has that as its result, and what it prints stays out of the JSON', async () => {
    const files = { 'die.ts': scenario('setup: () => () => (console.log("noise"), process.exit(7))') };
    const { code, stdout } = await bench(['die.ts', ...BRIEF, '--from', '3', '--json', '-'], files);
    expect(code).toBe(0);
    expect(JSON.parse(stdout).scenarios[0].ramps[0].breaks.cause).toMatchObject({
      kind: 'crash',
      detail: expect.stringContaining('exit code 7'),
    });
  });

  test.each([
    ['export default {', /bad\.ts:1:/],
    ['export const other = 1;', /no default export/],
    [scenario('setup() {}'), /must return the operation/],
    [scenario('setup: () => () => { throw new Error("No luck"); }'), /Every operation.*No luck \(at .*bad\.ts:2:/],
  ])('%j gets one message and exit 1', async (source, message) => {
    const { code, stderr, report } = await bench(['bad.ts', ...BRIEF], { 'bad.ts': source });
    expect([code, report]).toEqual([1, undefined]);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});

test.each([
  [['flod'], 2, 'Did you mean'],
  [['--step', 'soon'], 2, 'a number from 0.05 to 600'],
  [['--from', '9', '--to', '3'], 2, '--from is higher than --to'],
  [['cpu', '--type', 'hello'], 2, '--type is for a server folder'],
  [['--delivery', 'soon'], 2, 'tick, prompt, both'],
  [['--margin', '5'], 2, '--margin needs --against'],
  [['--against', 'tickwright-bench.json'], 2, 'would overwrite'],
  [['--against', 'none.json'], 1, 'Cannot read none.json'],
  [['.', '--op'], 2, '--op needs --type'],
  [['.'], 1, 'is not a server folder'],
  [['--html', 'none/page.html'], 1, 'its folder does not exist'],
])('%j is refused before anything is measured', async (args, code, message) => {
  expect(await bench(args)).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(message) });
});

test('an interrupted run keeps what it has measured, and leaves no temporary files', async () => {
  const [cwd, TMPDIR] = [folderWith(), folderWith()];
  const child = spawn(process.execPath, [PROGRAM, 'bench', ...BRIEF, '--from', '20', 'cpu'], { cwd, env: { TMPDIR } });
  onTestFinished(() => void child.kill('SIGKILL'));
  child.stderr.on('data', (text) => String(text).includes('TPS') && !child.killed && child.kill('SIGINT'));
  expect((await once(child, 'close'))[0]).toBe(1);
  const report = JSON.parse(readFileSync(join(cwd, 'tickwright-bench.json'), 'utf8'));
  expect(report.complete).toBe(false);
  expect(report.scenarios[0].ramps[0].steps.map(({ load }) => load)).toContain(20);
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test.skipIf(noBrowser)('the page draws its charts by itself, and keeps names as text', async () => {
  const markup = '</script><img src=x>';
  const fields = `description: '${markup}', setup: () => () => {}, beside: { '${markup}': () => () => {} }`;
  const args = ['mine.ts', ...BRIEF, '--from', '40', '--to', '40'];
  const { report } = await bench(args, { 'mine.ts': scenario(fields) });
  const files = { 'mine.ts': scenario(fields), 'base.json': JSON.stringify(report) };
  const { cwd } = await bench([...args, '--against', 'base.json'], files);
  const { page, errors } = await openPage(pathToFileURL(join(cwd, 'tickwright-bench.html')).href);
  expect(await page.locator('.chart canvas').count()).toBe(3);
  expect(await page.locator('.limits th[scope=row]').allTextContents()).toEqual(['Tickwright', markup]);
  expect(await page.locator('img').count()).toBe(0);
  await expectToFit(page, 375);
  const edges = await page
    .locator('.limits td, .equal td, .key span, [aria-label=Changes] td')
    .evaluateAll((cells) => cells.map((cell) => cell.getBoundingClientRect().right));
  expect(Math.max(...edges)).toBeLessThanOrEqual(375);
  expect(await page.locator('.warning').allTextContents()).toContainEqual(expect.stringContaining('factor of two'));
  expect(errors).toEqual([]);
});

describe('a server folder', () => {
  const shop = (more = '') => `
    import { Command, DataRegistration, Key, Parameter, definePlugin } from 'tickwright';
    import { z } from 'zod';
    export default definePlugin({ id: 'shop', async setup(plugin) {
      const { currency } = await plugin.config(z.object({ currency: z.string(), added: z.number().default(1) }));
      const COINS = Key.from('shop:coins', z.number());
      plugin.registerData(DataRegistration.of(COINS, 'player'));
      plugin.on('playerJoin', ({ player }) => player.offer(COINS, 5));
      const add = (name, builder) => plugin.server.commands.register(plugin, builder.executor(({ sender, args }) => {
        console.log(sender.name, name, currency, args.to?.[0].name ?? '');
      }).build(), name);
      add('balance', Command.builder());
      add('wipe', Command.builder().permission('shop.admin'));
      add('pay', Command.builder().permission('shop.pay').parameter('to', Parameter.player()));
      ${more}
    } });`;
  const folder = (more) => ({
    'game/server.conf': 'tick-rate = 25, plugins.disabled = [old], storage = "data/server.db", dashboard.port = 0',
    'game/plugins/shop/index.ts': shop(more),
    'game/plugins/old.ts': 'syntax error',
    'game/config/shop.conf': 'currency = gems\n',
    'game/data/server.db': 'not to be opened',
  });
  const CROWD = ['game', ...BRIEF, '--from', '3', '--to', '3', '--pace', '0.05'];

  test('runs its plugins with its settings under players, and is left exactly as it was', async () => {
    const files = folder();
    const { code, stderr, report, cwd } = await bench(CROWD, files);
    expect(code, stderr).toBe(0);
    expect(report.settings.tickRate).toBe(25);
    expect(report.scenarios[0]).toMatchObject({
      unit: 'players',
      description: expect.stringContaining('"hello", "/balance", or'),
    });
    expect(stderr).toMatch(/Bot3 balance gems/);
    expect(stderr).not.toContain('wipe');
    const left = readdirSync(join(cwd, 'game'), { recursive: true }).map((name) => join('game', String(name)));
    const folders = ['game/config', 'game/data', 'game/plugins', 'game/plugins/shop'];
    expect(left.sort()).toEqual([...folders, ...Object.keys(files)].sort());
    for (const [name, content] of Object.entries(files)) expect(readFileSync(join(cwd, name), 'utf8')).toBe(content);
  });

  test('has its players type the given lines, and says when they cannot', async () => {
    const args = [...CROWD, '--type', '/pay {player}'];
    expect(await bench(args, folder())).toMatchObject({ code: 1, stderr: expect.stringContaining('add --op') });
    expect(await bench([...args, '--op'], folder())).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('Bot3 pay gems Bot1'),
    });
  });

  test('takes real WebSocket clients, in the mode of delivery that it is set to', async () => {
    const files = folder(`plugin.on('playerPacket', ({ player }) => console.log(player.name, 'has a socket'));`);
    files['game/server.conf'] += ', delivery = prompt';
    const args = [...CROWD, '--websocket', '--type', '/pay {player}', '--op', '--max-latency', '30000'];
    const { code, stderr, report } = await bench(args, files);
    expect(code, stderr).toBe(0);
    expect(stderr).toContain('Bot3 pay gems Bot1');
    expect(stderr).toContain('Bot3 has a socket');
    const [{ unit, ramps }] = report.scenarios;
    expect([unit, ramps.map(({ contender }) => contender)]).toEqual(['WebSocket players', ['Tickwright, prompt']]);
    expect(ramps[0].steps.at(-1).sample).toMatchObject({ failed: 0, unfinished: 0, server: { loggedErrors: 0 } });
  });

  test('breaks where its plugins turn players away', async () => {
    const full = `plugin.on('playerLogin', (login) => login.name === 'Bot3' && login.deny('Full'));`;
    const { report } = await bench(CROWD, folder(full));
    expect(report.scenarios[0].ramps[0].steps.at(-1).sample.firstError).toContain('Full');
  });

  test.each([
    [`throw new Error('No luck');`, /Plugin "shop" did not load.*No luck/s],
    [`plugin.on('playerLogin', (login) => login.deny('Members only'));`, /no simulated player in.*Members only/],
  ])('with %j is not measured', async (more, message) => {
    expect(await bench(CROWD, folder(more))).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  });
});
