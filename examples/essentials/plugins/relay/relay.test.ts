import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { createTestServer } from 'tickwright/testing';
import { expect, test, type TestContext } from 'vitest';
import type {} from './api.js';

const plugins = ['./index.ts', '../economy/index.ts'].map((path) => new URL(path, import.meta.url));

/** A server with the relay, and a webhook that gives these answers and then only 204. */
async function relayTo(t: TestContext, statuses: number[]) {
  const posts: { content: string; time: number }[] = [];
  const webhook = createServer((request, response) => {
    void text(request).then((body) => {
      posts.push({ content: (JSON.parse(body) as { content: string }).content, time: performance.now() });
      const status = statuses.shift() ?? 204;
      response.writeHead(status, status === 429 ? { 'retry-after': '0.5' } : {}).end();
    });
  });
  await once(webhook.listen(0, '127.0.0.1'), 'listening');
  t.onTestFinished(() => webhook.close().closeAllConnections());
  const url = `http://127.0.0.1:${(webhook.address() as AddressInfo).port}/`;
  return { posts, kit: await createTestServer(t, { plugins, config: { relay: { url } } }) };
}

test('posts a payment, after waiting for as long as a 429 asks', async (t) => {
  const { kit, posts } = await relayTo(t, [429]);
  await kit.join('Bea');
  await (await kit.join('Alex')).run('/pay Bea 5');
  await kit.until(() => posts.length === 2);
  expect(posts.map(({ content }) => content)).toEqual(['Alex paid Bea 5.', 'Alex paid Bea 5.']);
  expect(posts[1]!.time - posts[0]!.time).toBeGreaterThan(450);
});

test('drops a post that is refused with a 400', async (t) => {
  const { kit, posts } = await relayTo(t, [400]);
  await kit.inTick(() => kit.plugin('economy').use('relay').post('wrong'));
  await kit.advance(1, 'days');
  expect(posts).toHaveLength(1);
  expect(kit.logs).toContainEqual(expect.objectContaining({ level: 'warn', msg: 'Dropped a post' }));
});
