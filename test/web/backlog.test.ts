import { performance } from 'node:perf_hooks';
import { expect, onTestFinished, test, vi } from 'vitest';
import { webServer } from './support.js';

/** A client of at most 10 packets a second, on a server whose clock can be put forward. */
async function slowTalker() {
  const now = performance.now.bind(performance);
  let skipped = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + skipped);
  onTestFinished(() => clock.mockRestore());
  const kit = await webServer({ packetRate: 10, timeout: 60_000 });
  const heard = [];
  kit.plugin.on('playerPacket', ({ payload }) => heard.push(payload));
  const first = await kit.socket('Alex');
  const send = async (socket, count: number) => {
    const total = heard.length + count;
    for (let index = 0; index < count; index++) socket.say('packet', 'move', index);
    await kit.waitFor(() => heard.length === total || kit.server.players.count === 0);
  };
  return { ...kit, heard, first, send, skip: (seconds: number) => (skipped += seconds * 1000) };
}

test('what a stalled link held up may come at once, but no more than that', async () => {
  const { first, send, skip, heard, events } = await slowTalker();
  skip(7);
  await send(first, 70);
  expect([heard.length, events]).toEqual([70, ['join Alex']]);
  await send(first, 1000);
  expect(await first.ending).toMatch(/^LIMIT/);
});

test('a backlog is still let in when the link breaks again before it has been sent', async () => {
  const { first, socket, send, skip, heard, events, waitFor } = await slowTalker();
  const resume = { token: first.frames[0][1].token, received: 0, isReloaded: false };
  let latest = first;
  skip(30);
  for (let attempt = 0; attempt < 2; attempt++) {
    latest.terminate();
    latest = await socket();
    latest.say('hello', 1, { clientId: 'Alex', resume });
    await waitFor(() => latest.frames.length > 0);
  }
  await send(latest, 250);
  expect([heard.length, events]).toEqual([250, ['join Alex']]);
});
