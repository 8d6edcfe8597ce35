import { createTestServer, type FakePlayer, type TestServer } from 'tickwright/testing';
import { expect, test } from 'vitest';

const plugins = ['../economy/index.ts', './index.ts'].map((path) => new URL(path, import.meta.url));

function walk(kit: TestServer, { player }: FakePlayer, x: number) {
  return kit.inTick(() => player.move(player.world.location(x, 0, 0)));
}

/** The command behind the button in the last message that they got. */
function button({ texts }: FakePlayer): string {
  return texts.at(-1)!.children.find((part) => part.onClick)!.onClick!.value;
}

test('a home outlasts a restart, and is reached after the warm-up', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const before = await kit.join('Alex');
  await walk(kit, before, 7);
  for (const name of ['', 'mine', 'farm', 'mine']) await before.run(`/sethome ${name}`);
  expect(await before.run('/sethome fourth')).toEqual(['You can have 3 homes, each with a short name.']);

  await kit.restart();
  const alex = await kit.join('Alex');
  expect(await alex.complete('/home m')).toEqual(['mine']);
  expect(await alex.run('/home mine')).toEqual(['Stand still for 3 seconds.']);
  await kit.step(59);
  expect(alex.player.location.x).toBe(0);
  await kit.step();
  expect(alex.player.location.x).toBe(7);
});

test('a click accepts /tpa once, and a move cancels the warm-up', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const [alex, bea] = [await kit.join('Alex'), await kit.join('Bea', { locale: 'de' })];
  await walk(kit, bea, 9);

  await alex.run('/tpa Bea');
  expect(bea.messages).toEqual(['Alex möchte zu dir kommen. [Annehmen]']);
  const accept = button(bea);
  expect(await alex.run(accept)).toEqual(['Alex has not asked to come to you.']);
  expect(await bea.run(accept)).toEqual(['Alex ist unterwegs.']);
  expect(await bea.run(accept)).toEqual(['Alex hat nicht gefragt.']);
  await walk(kit, alex, 1);
  await kit.advance(3, 'seconds');
  expect(alex.messages).toContain('You moved, so the teleport is off.');
  expect(alex.player.location.x).toBe(1);

  await alex.run('/tpa Bea');
  await bea.run(button(bea));
  await kit.advance(3, 'seconds');
  expect(alex.player.location.x).toBe(9);
  expect(kit.server.stats().plugins['essentials']?.tasks).toBe(0);
});

test('a request expires', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const [alex, bea] = [await kit.join('Alex'), await kit.join('Bea')];
  await alex.run('/tpa Bea');
  await kit.advance(1, 'minutes');
  expect(alex.messages).toContain('Bea did not accept in time.');
  expect(await bea.run('/tpaccept Alex')).toEqual(['Alex has not asked to come to you.']);
});

test('a ban kicks, holds through a restart, and ends on time', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const bea = await kit.join('Bea', { locale: 'de' });
  expect(await bea.run('/tempban Bea 1h x')).toEqual([expect.stringContaining('Unknown command')]);
  await kit.run('tempban Bea 3h <red>spam');
  expect(bea.kickReason).toMatch(/^Du bist bis .* gesperrt: <red>spam$/);

  await kit.restart(2, 'hours');
  await expect(kit.join('Bea')).rejects.toThrow('You are banned until');
  await kit.advance(1, 'hours');
  await kit.join('Bea');
  await kit.run('tempban Bea 1d spam');
  expect(await kit.run('unban Bea')).toEqual(['Bea may join again.']);
  expect((await kit.join('Bea')).isOnline).toBe(true);
});

test('the reward comes once a day, and a new day offers it', async (t) => {
  const kit = await createTestServer(t, { plugins });
  const alex = await kit.join('Alex');
  expect(await alex.run('/daily')).toEqual(["Here is today's reward: 50 coins."]);
  expect(await alex.run('/daily')).toEqual(["You have had today's reward."]);
  await kit.advance(1, 'days');
  await alex.run(button(alex));
  expect(await alex.run('/balance')).toEqual(['You have 200 coins.']);
});
