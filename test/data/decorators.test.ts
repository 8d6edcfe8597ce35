import { DataContainer, DataManager, DataPath, DataTranslators, SerializableAs } from 'tickwright';
import { expect, test } from 'vitest';

@SerializableAs({ key: 'position', compoundable: true })
class Vec3i {
  @DataPath('x') x = 0;
  @DataPath('y') y = 0;
  @DataPath('z') z = 0;
}

@SerializableAs('Banner')
class Banner {
  @DataPath('id', { required: true }) id = '';
  @DataPath({ collapse: true }) position = new Vec3i();
  @DataPath('look.base', { type: 'byte' }) accessor color = 0;
  @DataPath({ key: 'patterns', type: [[() => Pattern]] }) layers: Pattern[][] = [];
  @DataPath({ type: { map: Vec3i } }) anchors = new Map<string, Vec3i>();
  @DataPath() tags = new Set<string>();
  @DataPath() lit = false;
  @DataPath() placed = new Date(0);
  @DataPath() seed = 0n;
  @DataPath() note?: string;
  cache = 'not stored';
}

@SerializableAs()
class Pattern {
  @DataPath() #shapes: string[] = [];
  @DataPath() get count() {
    return this.#shapes.length;
  }
  add(shape: string) {
    this.#shapes.push(shape);
    return this;
  }
}

const manager = new DataManager();
const at = (x: number) => Object.assign(new Vec3i(), { x });
const banner = (fields = {}) =>
  Object.assign(new Banner(), {
    id: 'b',
    position: at(4),
    color: 3,
    layers: [[new Pattern().add('cross')], []],
    anchors: new Map([['a.b', at(9)]]),
    tags: new Set(['old']),
    lit: true,
    seed: 2n ** 60n,
    ...fields,
  });

test('the layout follows the paths, with collapsed fields beside their owner', () => {
  const data = manager.serialize(banner());
  expect(data.toObject()).toEqual({
    ContentVersion: 1,
    id: 'b',
    x: 4,
    y: 0,
    z: 0,
    look: { base: 3 },
    patterns: [[{ ContentVersion: 1, shapes: ['cross'], count: 1 }], []],
    anchors: { 'a.b': { ContentVersion: 1, x: 9, y: 0, z: 0 } },
    tags: ['old'],
    lit: true,
    placed: new Date(0),
    seed: 2n ** 60n,
  });
  expect(data.typeOf('look.base')).toBe('byte');
});

test.each(Object.entries(DataTranslators))('an instance comes back through %s', (_, format) => {
  const back = manager.deserialize(Banner, format.toContainer(format.fromView(manager.serialize(banner()))))!;
  expect(back).toStrictEqual(banner());
  expect([back.color, back.layers[0][0].count]).toEqual([3, 1]);
});

test('the key is the name across threads', () => {
  const own = new DataManager();
  own.registerBuilder(Vec3i);
  expect(own.typeNameOf(at(1))).toBe('position');
});

test('missing values keep their defaults, and wrong or required ones are refused by path', () => {
  const read = (data) => manager.deserialize(Banner, DataContainer.from(data));
  expect(read({ id: '' })).toStrictEqual(new Banner());
  expect(() => read({ x: 1 })).toThrow(/'id' is missing/);
  expect(() => read({ id: 'b', look: { base: 300 } })).toThrow(/'look\.base' must have the type byte.*300/);
  expect(() => read({ id: 'b', patterns: [[1]] })).toThrow(/'patterns\[0\]\[0\]' must have the type Pattern/);
});

test('a value that would not come back as it is, is refused', () => {
  expect(() => manager.serialize(banner({ color: 1.5 }))).toThrow(/'look\.base'.*byte/);
  expect(() => manager.serialize(banner({ tags: new Set([at(1)]) }))).toThrow(/'tags\[0\]'.*Give its @DataPath a type/);
  expect(() => manager.serialize(banner({ position: new (class extends Vec3i {})() }))).toThrow(/exactly the class/);

  @SerializableAs()
  class Link {
    @DataPath({ type: () => Link }) next?: Link;
  }
  const link = new Link();
  link.next = link;
  expect(() => manager.serialize(link)).toThrow(/contains itself/);
});

test('a subclass adds fields without changing its base', () => {
  @SerializableAs()
  class Vec4i extends Vec3i {
    @DataPath() w = 1;
  }
  expect(manager.serialize(new Vec4i()).keys().join()).toBe('ContentVersion,x,y,z,w');
  expect(manager.serialize(at(1)).contains('w')).toBe(false);
});

test('a collapsed value has its own version and updaters', () => {
  const update = (view) => view.set('height', view.getInt('y'));
  @SerializableAs('Spot', { version: 2, updaters: [{ inputVersion: 1, outputVersion: 2, update }] })
  class Spot {
    @DataPath() height = 0;
  }
  @SerializableAs()
  class Home {
    @DataPath({ collapse: true }) spot = new Spot();
  }
  const home = manager.deserialize(Home, DataContainer.from({ ContentVersion: 1, y: 70 }))!;
  expect(manager.serialize(home).toJSON()).toEqual({ ContentVersion: 1, spotContentVersion: 2, height: 70 });
  expect(manager.deserialize(Home, manager.serialize(home))!.spot.height).toBe(70);
});

test('mistakes in a declaration are named', () => {
  expect(() => {
    @SerializableAs()
    class Clash {
      @DataPath('a') one = 1;
      @DataPath('a.b') two = 2;
    }
    return Clash;
  }).toThrow(/two and one share the path 'a'/);
  expect(() => DataPath({ colapse: true })).toThrow(/Did you mean 'collapse'/);
  expect(() => DataPath({ type: ['itn'] })).toThrow(/Did you mean 'int'/);
  expect(() => DataPath()({}, 'legacy')).toThrow(/experimentalDecorators/);

  @SerializableAs()
  class Line {
    @DataPath({ collapse: true }) from = at(1);
    @DataPath({ collapse: true }) to = at(2);
  }
  expect(() => manager.serialize(new Line())).toThrow(/Line\.to: 'x' is taken/);
});
