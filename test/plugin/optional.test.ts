import fc from 'fast-check';
import { definePlugin } from 'tickwright';
import { expect, test } from 'vitest';
import { planLoad } from '#src/plugin/order.js';
import { folderServer } from './support.js';

const wanting = (id: string, optional: string[], body = '') =>
  `export default { id: '${id}', optionalDependencies: ${JSON.stringify(optional)}, setup() { ${body} } };`;

test('optional dependencies order the load, and nothing else', async () => {
  const { server, ids, problems } = await folderServer({
    'plugins/a.ts': wanting('a', ['absent', 'broken', 'z', 'a']),
    'plugins/broken.ts': wanting('broken', [], 'throw new Error("no");'),
    'plugins/egg.ts': wanting('egg', ['hen']),
    'plugins/hen.ts': wanting('hen', ['egg']),
    'plugins/z.ts': wanting('z', []),
  });
  await server.loadFolder();
  expect([ids(), Object.keys(problems())]).toEqual([['z', 'a', 'hen', 'egg'], ['broken']]);
  expect(await server.reload('z')).toEqual(['z']);
  await server.unload('z');
  expect(ids()).toEqual(['a', 'hen', 'egg']);
  expect(() => definePlugin({ id: 'a', optionalDependencies: 'z', setup() {} })).toThrow('must be an array of ids');
});

test('whatever is optional, the same plugins load, each after those that it needs', () => {
  const ids = ['a', 'b', 'c', 'd', 'e'];
  const links = fc.record({
    dependencies: fc.subarray(ids, { maxLength: 1 }),
    optionalDependencies: fc.shuffledSubarray(ids),
  });
  const property = fc.property(fc.array(links, { minLength: 5, maxLength: 5 }), (all) => {
    const wanted = all.map((each, index) => ({ id: ids[index], ...each }));
    const order = planLoad(wanted, []).order.map(({ id }) => id);
    const without = planLoad(
      wanted.map(({ id, dependencies }) => ({ id, dependencies })),
      [],
    ).order.map(({ id }) => id);
    expect(order.toSorted()).toEqual(without.toSorted());
    for (const { id, dependencies } of wanted.filter((each) => order.includes(each.id))) {
      for (const needed of dependencies) expect(order.indexOf(needed)).toBeLessThan(order.indexOf(id));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
