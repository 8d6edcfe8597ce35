import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { connect, type ClientMatch } from 'tickwright/client';
import { describe, expect, onTestFinished, test } from 'vitest';
import { noBrowser, openPage } from '../support/browser.js';
import { folderWith } from '../support/folder.js';
import { PROGRAM } from '../support/program.js';
import { flakyProxy } from '../support/proxy.js';

interface Round {
  runners: Map<string, { name: string; haul: number; isAway: boolean }>;
}

const inArena = (path: string) => fileURLToPath(new URL(`../../examples/arena/${path}`, import.meta.url));
const soon = (read) => expect.poll(read, { timeout: 40_000 });

/** The program, running the arena's plugins and page behind a proxy. */
async function arena(settings: string) {
  const packages = ['gate', 'economy', 'arena'].map((id) => inArena(`plugins/${id}`));
  const web = { port: 0, public: inArena('site') };
  const dir = folderWith({
    'server.json': JSON.stringify({ delivery: 'prompt', plugins: { packages }, web }),
    'config/arena.conf': `bots = 0, queue-seconds = 0, countdown-seconds = 1, round-seconds = 3600\n${settings}`,
  });
  const program = spawn(process.execPath, [PROGRAM, 'run', dir], { stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(() => void program.kill('SIGKILL'));
  const logs = [];
  createInterface({ input: program.stdout }).on('line', (line) => logs.push(JSON.parse(line)));
  const address = () => logs.find(({ msg }) => msg.startsWith('Open '))?.msg.slice(5);
  await soon(address).toBeDefined();

  /** A player with no page, who runs about until they hold something. */
  async function rival(name: string) {
    const client = await connect<Round>(address(), { name });
    onTestFinished(() => client.close());
    const round = await new Promise<ClientMatch<Round>>((resolve) => client.on('match', resolve));
    const runnerOf = (who: string) => [...round.state.runners.values()].find((runner) => runner.name === who);
    const moves = ['up', 'left', 'down', 'right'];
    await soon(() => {
      round.send('move', moves[moves.push(moves.shift()) - 1]);
      return runnerOf(name).haul;
    }).toBeGreaterThan(0);
    return { client, runnerOf };
  }
  return { program, logs, rival, proxy: await flakyProxy(Number(new URL(address()).port)) };
}

async function visit(url: string, options = {}) {
  const { page, errors } = await openPage(url, { viewport: { width: 900, height: 640 }, ...options });
  const enter = async (field: string, text: string) => {
    await page.getByLabel(field).fill(text);
    await page.keyboard.press('Enter');
  };
  const line = (text: string | RegExp) => page.getByRole('log').getByText(text);
  const haul = async () => Number(await page.locator('#round .me b').textContent());
  return { page, errors, enter, line, haul };
}

describe.skipIf(noBrowser)('the arena in a browser', { timeout: 150_000 }, () => {
  test('a reload, a cut and a silent link in mid-round cost neither the haul, the boots nor a line of chat', async () => {
    const { program, logs, rival, proxy } = await arena('');
    const { page, errors, enter, line, haul } = await visit(proxy.url);
    await enter('Your name', 'Mallory');
    await page.getByRole('alert').getByText('You are banned').waitFor();
    proxy.silence();
    await enter('Your name', 'Alex');
    await page.getByRole('button', { name: 'Joining…' }).waitFor();
    proxy.heal();
    proxy.cut();
    await page.getByRole('alert').getByText('Cannot reach the server').waitFor();
    await enter('Your name', 'Alex');
    await line('Go!').waitFor();
    const sam = await rival('Sam');

    await page.keyboard.press('b');
    await soon(() => page.locator('#wallet').textContent()).toBe('5');
    const keys = ['ArrowUp', 'ArrowLeft', 'ArrowDown', 'ArrowRight'];
    await soon(async () => {
      await page.keyboard.press(keys[keys.push(keys.shift()) - 1]);
      return haul();
    }).toBeGreaterThan(0);
    const gathered = await haul();

    /** The page is live again, and shows what the round has. */
    async function expectBack() {
      await page.locator('#banner').waitFor({ state: 'hidden' });
      await page.getByRole('button', { name: 'Boots', pressed: true }).waitFor();
      await soon(() => sam.runnerOf('Alex').isAway).toBe(false);
      await soon(async () => (await haul()) === sam.runnerOf('Alex').haul).toBe(true);
      await soon(() => page.locator('#wallet').textContent()).toBe('5');
      expect(await haul()).toBeGreaterThanOrEqual(gathered);
      const clock = await page.getByRole('timer').textContent();
      await soon(() => page.getByRole('timer').textContent()).not.toBe(clock);
    }
    await page.reload();
    await expectBack();
    expect(errors.filter((error) => !error.startsWith('WebSocket connection'))).toEqual([]);

    proxy.cut({ stayDown: true });
    await page.getByText('Reconnecting…').waitFor();
    await soon(() => sam.runnerOf('Alex').isAway).toBe(true);
    sam.client.input('<b>during the cut</b>');
    proxy.heal();
    await expectBack();

    proxy.silence();
    await enter('Message', 'into the silence');
    await page.getByText('Reconnecting…').waitFor();
    await soon(() => sam.runnerOf('Alex').isAway).toBe(true);
    proxy.heal();
    proxy.cut();
    await expectBack();
    await line('into the silence').waitFor();
    expect(await line(/^</).allTextContents()).toEqual(['<Sam> <b>during the cut</b>', '<Alex> into the silence']);

    program.stdin.write('stop\n');
    expect(await once(program, 'close')).toEqual([0, null]);
    await page.getByRole('alert').getByText('The server is stopping.').waitFor();
    expect(await page.locator('#log').textContent()).toMatch(/You bank \d+ coins?\./);
    expect(logs.filter(({ level }) => level >= 50)).toEqual([]);
  });

  test('a phone shows the buttons, the answer to a command and the own score of the last in a crowd', async () => {
    const { rival, proxy } = await arena('seats = 9, boots-price = 50');
    await Promise.all(Array.from({ length: 8 }, (_, index) => rival(`Rival${index}`)));
    const { page, enter, line } = await visit(proxy.url, { isMobile: true, hasTouch: true });
    await page.evaluate(() => {
      const { prototype } = globalThis['CanvasRenderingContext2D'];
      const fillText = Reflect.get(prototype, 'fillText');
      prototype.fillText = function (text, ...place) {
        const size = Number(/([\d.]+)px/.exec(this.font)[1]);
        if (text === 'Alex') globalThis['nameHeight'] = (size * this.canvas.clientWidth) / this.canvas.width;
        fillText.call(this, text, ...place);
      };
    });
    await enter('Your name', 'Alex');
    await page.locator('#round .me[data-rank="9"]').waitFor();

    for (const [width, height] of [
      [360, 640],
      [740, 340],
    ]) {
      await page.setViewportSize({ width, height });
      const earlier = await line('Boots cost 50, and you have 20.').count();
      await page.getByRole('button', { name: 'Boots' }).tap();
      await line('Boots cost 50, and you have 20.').nth(earlier).waitFor();
      await enter('Message', `/balance Rival${earlier}`);
      const shown = [
        line(`Rival${earlier} has`),
        ...['#dash', '#boots', '#board', '#line', '.me >> nth=0'].map((id) => page.locator(id)),
      ];
      for (const element of shown) {
        const visibleShare = (target) =>
          new Promise((resolve) =>
            new globalThis['IntersectionObserver'](([seen]) => resolve(seen.intersectionRatio)).observe(target),
          );
        expect(await element.evaluate(visibleShare), `${String(element)} at ${width}`).toBeGreaterThan(0.95);
      }
      await soon(() => page.evaluate(() => globalThis['nameHeight'])).toBeGreaterThan(10.5);
    }
  });

  test('the runner-up is not told that they have won when the winner leaves', async () => {
    const { rival, proxy } = await arena('seats = 2, queue-seconds = 600, round-seconds = 4, results-seconds = 600');
    const { page, enter } = await visit(proxy.url);
    const [sam] = await Promise.all([rival('Sam'), enter('Your name', 'Alex')]);
    await page.locator('#headline').getByText('Sam wins').waitFor();
    sam.client.close();
    await enter('Message', '/balance Sam');
    await page
      .getByRole('log')
      .getByText(/Sam has $/)
      .waitFor();
    expect(await page.locator('#banner').textContent()).toBe('Sam winsYou are number 2 of 2, with 0');
  });
});
