import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { installed } from './installed.js';

const executablePath = installed(['chromium', 'chromium-browser', 'google-chrome'], 'chromium');
let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** For `describe.skipIf(noBrowser)`. */
export const noBrowser = executablePath === undefined;

/**
 * Opens `url` in a fresh profile of a Chromium that the test file shares. The test fails if the page throws or asks
 * for anything from another origin. `errors` collects what the browser logs as errors.
 */
export async function openPage(url: string, options: BrowserContextOptions = {}) {
  browser ??= chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  const context = await (await browser).newContext(options);
  const page = await context.newPage();
  const faults: string[] = [];
  const errors: string[] = [];
  page.on('pageerror', (error) => faults.push(String(error.stack)));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await context.route(
    ({ protocol, origin }) => protocol.startsWith('http') && origin !== new URL(url).origin,
    (route) => (faults.push(`A request for ${route.request().url()}`), route.abort()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return { page, errors };
}

/**
 * Narrows the window, and waits until the page has no sideways scroll. It polls from here, because
 * `page.waitForFunction` polls with eval, which a page's Content-Security-Policy refuses.
 */
export async function expectToFit(page: Page, width: number): Promise<void> {
  await page.setViewportSize({ width, height: 700 });
  const pageWidth = () => page.locator('html').evaluate((root) => root.scrollWidth);
  await expect.poll(pageWidth, { timeout: 30_000 }).toBeLessThanOrEqual(width);
}
