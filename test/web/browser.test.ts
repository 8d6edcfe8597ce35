import { readFileSync } from 'node:fs';
import { Text } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { noBrowser, openPage } from '../support/browser.js';
import { folderWith } from '../support/folder.js';
import { webServer } from './support.js';

const manualsPage = /```html\n([^]*?)```/.exec(readFileSync(new URL('../../docs/web.md', import.meta.url), 'utf8'))[1];

describe.skipIf(noBrowser)("the manual's page", () => {
  test('joins, shows text as text with its links, and is the same player after a reload', async () => {
    const site = folderWith({ 'index.html': manualsPage, 'blank.html': '' });
    const { server, url, events } = await webServer({ public: site });
    const { page } = await openPage(`${url}/blank.html`, { locale: 'pt-BR' });
    page.once('dialog', (dialog) => dialog.accept('Player One'));
    await page.goto(url);
    const say = async (line: string) => {
      await expect
        .poll(() => page.evaluate(() => Boolean(globalThis['talk'].onsubmit)), { timeout: 30_000 })
        .toBe(true);
      await page.getByLabel('Message').fill(line);
      await page.keyboard.press('Enter');
      await page.getByText(`<Player One> ${line}`).waitFor();
    };
    await say('<img src=x> 😀');
    const player = server.players.get('Player One');
    const link = Text.of('rules').bold().click('open', 'https://example.com/rules').hover('Read them');
    player.sendMessage(Text.of('See the ', link).color('gold'));
    const look = (element) => {
      const { color, fontWeight } = globalThis['getComputedStyle'](element);
      return [element.href, element.rel, element.title, color, fontWeight].join();
    };
    expect(await page.getByRole('link').evaluate(look)).toBe(
      'https://example.com/rules,noopener noreferrer,Read them,rgb(255, 170, 0),700',
    );
    expect([await page.locator('img').count(), player.locale]).toEqual([0, 'pt-BR']);

    await page.reload();
    await say('again');
    expect([await page.locator('#log').textContent(), events]).toEqual(['<Player One> again', ['join Player One']]);
  });
});
