import { DataContainer, DataLayout, DataTranslators } from 'tickwright';
import { expect, test } from 'vitest';

const layout = new DataLayout({
  speed: { key: 'move.speed', type: 'float' },
  scores: { type: { map: ['int'], keys: 'number' } },
  site: { type: { as: 'string', write: String, read: (text) => new URL(text) } },
  cache: { type: { set: 'string' }, transient: true },
});
const values = () => ({ speed: 0.1, scores: new Map([[1.5, [2]]]), site: new URL('file:///a'), cache: new Set(['a']) });

test.each(Object.entries(DataTranslators))('all but transient properties come back through %s', (_, format) => {
  const view = format.toContainer(format.fromView(layout.write(values())));
  expect(view.typeOf('move.speed')).toBe('float');
  expect(layout.read(view)).toEqual({ ...values(), cache: undefined });
});

test('a copy is deep, and includes transient properties', () => {
  const source = values();
  const copy = layout.copy(source);
  source.scores.get(1.5)!.push(3);
  source.site.pathname = 'b';
  source.cache.clear();
  expect(copy).toEqual(values());
});

test('map keys of the wrong type are refused both ways', () => {
  expect(() => layout.write({ scores: new Map([['1', []]]) })).toThrow(/Map with number keys/);
  expect(() => layout.read(DataContainer.from({ scores: { a: [] } }))).toThrow(/'scores\.a' must have the type number/);
});
