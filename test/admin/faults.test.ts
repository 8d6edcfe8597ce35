// What the dashboard says when something is wrong.
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { dashboard } from 'tickwright/admin';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { noBrowser, openPage } from '../support/browser.js';
import { folderWith } from '../support/folder.js';
import { everyTick, site } from './site.js';

const JOBS = `export const exit = () => process.exit(3);
  export const fail = () => { throw new RangeError('No such world'); };
  export const one = () => 1;`;
const block = (milliseconds: number) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
const jobsOf = (plugin) => plugin.async.module(join(folderWith({ 'jobs.js': JOBS }), 'jobs.js'));
const eventually = (read: () => unknown) => expect.poll(read, { timeout: 30_000, interval: 100 });

async function healthOf({ get }, kind: string) {
  const { status: code, body } = await get('/health');
  const { status, problems = [] } = JSON.parse(body);
  return { code, status, problem: problems.find((each) => each.kind === kind) };
}

describe('/health', () => {
  test('sees a stall that catching up hides, and names its cause and not the busiest plugin', async () => {
    const world = await site();
    everyTick(await world.load('busy'), 'steady', 10);
    await world.server.step(90);
    const stall = everyTick(world.plugin, 'rebuild', 700);
    await world.server.step();
    stall.cancel();
    await world.server.step(10);
    expect(await healthOf(world, 'lateTicks')).toMatchObject({
      code: 200,
      status: 'lagging',
      problem: { plugin: 'demo', message: expect.stringContaining('demo: task "rebuild"') },
    });
    expect((await world.get('/metrics')).body).toMatch(/^tickwright_late_ticks_total [1-9]/m);
  });

  test("keeps a task's name from reordering the words after it", async () => {
    const world = await site();
    const stall = everyTick(world.plugin, 'greet \u202eSteve', 300);
    await world.server.step();
    stall.cancel();
    await world.server.step();
    expect((await healthOf(world, 'lateTicks')).problem.message).toContain('greet \\u202eSteve');
  });

  test('fails while most calls are refused, and keeps its words behind the password', async () => {
    const world = await site({ password: 'sesame' }, { maxPendingCalls: 5 });
    const jobs = jobsOf(world.plugin);
    await world.until(Promise.allSettled(Array.from({ length: 50 }, () => jobs.one())));
    expect(await healthOf(world, 'refusals')).toEqual({
      code: 503,
      status: 'overloaded',
      problem: { kind: 'refusals', plugin: 'demo' },
    });
  });

  test('passes while saves fail, since a restart would lose the changes, but says so', async () => {
    const world = await site();
    await world.server.step();
    const stats = world.server.stats();
    vi.spyOn(world.server, 'stats').mockReturnValue({ ...stats, storage: { pending: 1, error: 'The disk is full' } });
    expect(await healthOf(world, 'saves')).toMatchObject({
      code: 200,
      status: 'lagging',
      problem: { message: 'The last save failed, and 1 record cannot be written: The disk is full' },
    });
  });
});

test("a burn in a plugin's own timer shows as the event loop's delay", async () => {
  const { view } = await site();
  setTimeout(block, 0, 400);
  await eventually(async () => Math.max(...(await view()).points.map(({ loopDelay }) => loopDelay))).toBeGreaterThan(
    340,
  );
});

/** A way to `port` that can be cut: it then takes connections and bytes, and passes nothing on. */
async function linkTo(port: number) {
  const sockets: Socket[] = [];
  let isCut = false;
  const listener = createServer((near) => {
    sockets.push(near.on('error', () => {}));
    if (isCut) return;
    const far = connect(port, '127.0.0.1').on('error', () => {});
    sockets.push(far);
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  onTestFinished(() => {
    listener.close();
    for (const socket of sockets) socket.destroy();
  });
  const cut = () => ((isCut = true), sockets.forEach((socket) => socket.unpipe()));
  const mend = () => ((isCut = false), sockets.slice(0, -1).forEach((socket) => socket.destroy()));
  return { url: `http://127.0.0.1:${listener.address().port}/`, cut, mend };
}

async function pageAt(url: string, options = {}) {
  const { page } = await openPage(url, options);
  const shown = (selector: string, hasText: string | RegExp) => page.locator(selector, { hasText }).first().waitFor();
  return { page, shown };
}

describe.skipIf(noBrowser)('the page', () => {
  test('shows failed calls, a crash loop, a plugin that did not load, and matches', async () => {
    const dir = folderWith({
      'plugins/shop.ts': 'export default {',
      'duel.ts': "import { Match } from 'tickwright/match'; export class Duel extends Match {}",
    });
    const world = await site({}, { dir, maxRestarts: 0 });
    const { server, plugin, failure, until, get } = world;
    await server.loadFolder();
    await until(plugin.matches.start(join(dir, 'duel.ts'), 'Duel'));
    const jobs = jobsOf(plugin);
    await until(jobs.one());
    for (const call of [jobs.fail, jobs.fail, jobs.exit]) await failure(call());
    expect(await healthOf(world, 'noThreads')).toMatchObject({ code: 503, problem: { plugin: 'demo' } });
    expect((await get('/metrics')).body.split('\n')).toEqual(
      expect.arrayContaining([
        'tickwright_plugin_failed_calls_total{plugin="demo"} 3',
        'tickwright_pool_crashes_total 1',
        'tickwright_failed_plugins 1',
        'tickwright_plugin_matches{plugin="demo"} 1',
      ]),
    );

    const { page, shown } = await pageAt(world.url);
    await shown('#status', 'No worker threads');
    await shown('#threads', 'None is alive');
    await shown('#not-loaded', /shop is not loaded: .*shop\.ts/);
    await shown('#errors tr', /demo job "exit".*exited with code: 3/);
    await shown('#errors tr', /demo job "fail"RangeError: No such world2.* ago/);
    await shown('#matches', 'Duel 1');
    const cells = (row: string) => page.locator(`#plugins tr:has-text("${row}") > *`).allTextContents();
    const [headings, demo] = [await cells('Errors'), await cells('demo')];
    expect(['Errors', 'Done', 'Failed'].map((name) => demo[headings.indexOf(name)])).toEqual(['1', '1', '3']);
  });

  test('comes back after a silent cut, keeps its title true while hidden, and notices a new password', async () => {
    const { server, port } = await site({ password: 'old' });
    await server.step();
    server.freeze();
    const link = await linkTo(port);
    const { page, shown } = await pageAt(link.url, { httpCredentials: { username: 'me', password: 'old' } });
    await shown('#status', 'Frozen');
    link.cut();
    await shown('#reason', 'The network is cut, or');
    link.mend();
    await shown('#status', 'Frozen');

    const hide = (isHidden: boolean) =>
      page.evaluate(`Object.defineProperty(document, 'hidden', { value: ${isHidden}, configurable: true });
        document.dispatchEvent(new Event('visibilitychange'))`);
    await page.clock.install();
    await hide(true);
    await server.unload('dashboard');
    await eventually(async () => (await page.clock.fastForward(1000), page.title())).toMatch(
      /^(Disconnected|No answer)/,
    );
    await server.load(dashboard({ port, password: 'new' }));
    await eventually(async () => (await page.clock.fastForward(1000), page.title())).toMatch(/^Frozen/);
    await hide(false);
    await shown('#reason', 'The password has changed');
  });

  test('fits a phone, opens long names, gives values under the pointer, and says when a selection holds a table', async () => {
    const { server, plugin, url } = await site();
    const name = `${'x'.repeat(150)} the end`;
    everyTick(plugin, name, 1);
    await server.step(3);
    const { page, shown } = await pageAt(url, { viewport: { width: 375, height: 700 } });
    await page.locator('#work button').first().press('Enter');
    await shown('#work', name);
    const right = (selector: string) => page.locator(selector).evaluate((cell) => cell.getBoundingClientRect().right);
    expect(await right('#work th:last-child')).toBeLessThan(375);

    const scroller = page.getByRole('region', { name: 'Time by plugin' });
    const nameAt = await right('#plugins th:first-child');
    await scroller.press('ArrowRight');
    await eventually(() => scroller.evaluate(({ scrollLeft }) => scrollLeft)).toBeGreaterThan(20);
    expect(await right('#plugins th:first-child')).toBeCloseTo(nameAt, 0);

    await eventually(async () => {
      await page.locator('#queue-chart .u-over').hover({ position: { x: 100 + Math.random() * 100, y: 20 } });
      return page.locator('#queue-chart .tip').innerText();
    }).toMatch(/^\d\d:\d\d:\d\d\s+mail: 0 items/);

    await page.locator('#plugins b').first().selectText();
    await page.locator('.paused #plugins').waitFor();
    await page.evaluate('getSelection().removeAllRanges()');
    await page.locator('.paused').waitFor({ state: 'detached' });
  });

  test("leads from lag to a file and a line, and gives the profile's file", async () => {
    const dir = folderWith({
      'plugins/hog.ts': `type Unused = 1;
        function search() {
          for (let end = Date.now() + 200, state = 1; Date.now() < end; ) for (let turn = 0; turn < 1e5; turn++) state = (state * 31) | 1;
        }
        export default { id: 'hog', setup: (plugin) => void plugin.sync.scheduleAtFixedRate(search, 1, 20) };`,
    });
    const { server, url, get } = await site({}, { dir, clock: 'real' });
    expect((await get('/profile')).status).toBe(404);
    await server.loadFolder();
    await server.profiler.start({ lateOnly: true });
    const { page, shown } = await pageAt(url);
    await shown('#reason', 'The profiler points at plugins/hog.ts:3');
    await shown('#hot-lines', 'plugins/hog.ts:3');
    await server.profiler.stop();
    await page.locator('#profile-file').waitFor();
    await page.locator('#flame button', { hasText: 'search' }).first().click();
    await shown('#flame-detail', 'search at plugins/hog.ts:2');
    await page.locator('#flame-reset').click();
    expect(JSON.parse((await get('/profile.cpuprofile')).body).samples.length).toBeGreaterThan(1);
  });
});
