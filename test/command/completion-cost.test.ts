import { Entity, Parameter } from 'tickwright';
import { expect, onTestFinished, test, vi } from 'vitest';
import { commandServer } from './support.js';

const CROWD = 2000;

/** `passes` counts how often selectors have gone through the crowd since it was last called. */
async function crowded() {
  const kit = await commandServer();
  const spawn = (index) => kit.server.worlds.default.spawn(`mob${index % 20}`, { tags: [`tag${index % 20}`] });
  await kit.inTick(() => Array.from({ length: CROWD }, (_, index) => spawn(index)));
  const looks = vi.spyOn(Entity.prototype, 'isAlive', 'get');
  onTestFinished(() => looks.mockRestore());
  const passes = () => {
    const count = Math.floor(looks.mock.calls.length / CROWD);
    looks.mockClear();
    return count;
  };
  return { ...kit, passes, complete: (line) => kit.commands.complete(kit.admin, line) };
}

test('in a crowd, a Tab runs none of the selectors that it offers', async () => {
  const { define, complete, passes } = await crowded();
  define('all', { them: Parameter.entity() });
  define('one', { it: Parameter.oneEntity() });
  expect(await complete('all @e[type=')).toHaveLength(20);
  expect(await complete('all @e[sort=nearest,tag=!')).toHaveLength(20);
  expect(await complete('all @e[')).toContain('@e[type=mob0]');
  expect(await complete('all @')).toContain('@e');
  expect(await complete('all @e[sort=furthest]')).toEqual([]);
  expect(await complete('one @e[type=')).toEqual([]);
  expect(await complete('one @e[limit=1,type=')).toHaveLength(20);
  expect(passes()).toBe(0);
});

test('the arguments before the last are worked out once for all the candidates', async () => {
  const { define, complete, passes } = await crowded();
  const names = vi.fn((entities) => entities.map(String));
  const items = vi.fn(() => Array.from({ length: 5000 }, (_, index) => `item${4999 - index}`));
  define('give', { to: Parameter.entity().map(names), item: Parameter.choices(items) });
  const offered = await complete('give @e ');
  expect(offered.slice(0, 4)).toEqual(['item0', 'item1', 'item10', 'item100']);
  expect(offered).toHaveLength(1000);
  expect([passes(), names.mock.calls.length, items.mock.calls.length]).toEqual([1, 1, 1]);
});

test('options that depend on an earlier argument follow each reading of it', async () => {
  const { define, commands, admin } = await commandServer();
  const kind = Parameter.firstOf(Parameter.integer(), Parameter.string());
  define('c', { kind, item: Parameter.choices(({ args }) => [typeof args.kind]), end: Parameter.bool() });
  expect(await commands.complete(admin, 'c 5 string ')).toEqual(['false', 'true']);
});

test('a conversation runs an answered selector at most twice for each later answer', async () => {
  const { define, join, passes, calls } = await crowded();
  define('c', { them: Parameter.entity(), a: Parameter.integer(), b: Parameter.integer() });
  const alex = await join('Alex', 'tickwright.selector');
  await alex.input('/ask c @e');
  expect(passes()).toBeLessThanOrEqual(2);
  await alex.input('1');
  expect(passes()).toBeLessThanOrEqual(2);
  await alex.input('2');
  expect(calls[0].them).toHaveLength(CROWD + 1);
});

test('a value with a space is offered in quotes', async () => {
  const { server, define, inTick, commands, admin } = await commandServer();
  await inTick(() => server.worlds.default.spawn('zombie', { tags: ['big boss'] }));
  define('c', { them: Parameter.entity() });
  for (const line of ['c @e[tag=', 'c @e[tag="b']) {
    expect((await commands.suggest(admin, line)).matches).toEqual(['@e[tag="big boss"]']);
  }
});
