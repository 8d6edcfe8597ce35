import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { connect } from 'tickwright/client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually, running } from '../cli/support.js';
import { noBrowser, openPage } from '../support/browser.js';
import { folderWith } from '../support/folder.js';
import { hasPostgres, query, testPostgres } from '../support/postgres.js';

const EXAMPLE = fileURLToPath(new URL('../../examples/essentials', import.meta.url));
const postgres = testPostgres();

/** The program on a copy of the example's folder, as its README starts it. */
async function start(variables = {}) {
  const dir = folderWith();
  for (const name of ['server.conf', 'config/server', 'plugins', 'site']) {
    cpSync(`${EXAMPLE}/${name}`, `${dir}/${name}`, { recursive: true });
  }
  for (const [name, value] of Object.entries({ PORT: '0', STORAGE: undefined, ...variables })) vi.stubEnv(name, value);
  const program = running([dir]);
  vi.unstubAllEnvs();
  await program.shows('Open http');
  const [url] = /http:\/\/[\d.:]+/.exec(program.output());

  async function join(name: string, locale = 'en') {
    const client = await connect(url, { name, locale });
    onTestFinished(() => client.close());
    const heard = [];
    client.on('text', (text) => heard.push(String(text)));
    client.on('status', (_, reason) => reason && heard.push(reason.message));
    const hears = (part: string) => eventually(() => heard.join('\n')).toContain(part);
    return { client, heard, hears };
  }
  return { ...program, url, join, errors: () => program.output().match(/^.*"level":(?:[56]0|"error").*$/gm) ?? [] };
}

test.skipIf(!hasPostgres)('on two servers, payments and bans reach a player who is on the other', async () => {
  const STORAGE = await postgres.database();
  const [one, two] = await Promise.all(['one', 'two'].map((SERVER_NAME) => start({ STORAGE, SERVER_NAME })));
  const [alex, bea] = [await one.join('Alex'), await two.join('Bea', 'de')];
  const ledger = () =>
    query(STORAGE, 'select sum(amount)::int, count(*)::int from plugin_economy.ledger group by uuid order by 1');
  await eventually(ledger).toHaveLength(2);

  for (let count = 0; count < 5; count++) alex.client.input('/pay Bea 7');
  bea.client.input('/pay Alex 1');
  await eventually(ledger).toEqual([
    { sum: 66, count: 7 },
    { sum: 134, count: 7 },
  ]);
  await alex.hears('Bea paid you 1 coin.');
  bea.client.input('/balance');
  await bea.hears('Du hast 134 Münzen.');
  expect(bea.heard.filter((line) => line === 'Alex hat dir 7 Münzen gegeben.')).toHaveLength(5);

  one.type('tempban Bea 1h spam');
  await bea.hears('gesperrt: spam');
  await one.shows('Bea is banned until');
  await expect(one.join('Bea')).rejects.toThrow('You are banned until');
  two.type('unban Bea');
  await two.shows('Bea may join again.');
  const again = await one.join('Bea');
  again.client.input('/balance');
  await again.hears('You have 134 coins.');
  expect([one.errors(), two.errors()]).toEqual([[], []]);
});

test.skipIf(noBrowser)(
  'on one server, a German browser reads its errors in German, and accepts /tpa by a click',
  async () => {
    const server = await start();
    const alex = await server.join('Alex');
    const { page, errors } = await openPage(`${server.url}/?name=Bea`, { locale: 'de-DE' });
    await page.getByPlaceholder('Bea: /help').fill('/pay Alex viel');
    await page.keyboard.press('Enter');
    await page.getByText('"viel" passt nicht für <amount>: erwartet wird eine ganze Zahl von 1 bis 1000000.').waitFor();
    await page.getByText('Take a step').click();
    await page.getByText('Du bist bei').waitFor();

    alex.client.input('/tpa Bea');
    await page.getByText('[Annehmen]').click();
    await alex.hears('You are at world (1, 0, 0).');
    expect([errors, server.errors()]).toEqual([[], []]);
  },
);
