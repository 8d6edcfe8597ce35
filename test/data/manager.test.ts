import { DataContainer, DataManager, DataTranslators, InvalidDataError } from 'tickwright';
import { describe, expect, test } from 'vitest';
import { findChain, updateContent } from '#src/data/serialization/updater.js';

function profileClass() {
  return class Profile {
    constructor(readonly name: string) {}
    toContainer() {
      return DataContainer.from({ name: this.name });
    }
    static fromContainer(view) {
      return new this(view.getString('name'));
    }
  };
}
const Profile = profileClass();
const step = (inputVersion, outputVersion) => ({
  inputVersion,
  outputVersion,
  update: (view) => view.set('name', `${view.getString('name')}>${outputVersion}`),
});
const stored = (version) => DataContainer.from({ name: 'x', ContentVersion: version });

describe('builders', () => {
  test('no builder or an empty view gives undefined, and a throwing builder an InvalidDataError with the cause', () => {
    class Plain {}
    const manager = new DataManager();
    expect(manager.deserialize(Plain, stored(1))).toBeUndefined();
    const cause = new Error('no good');
    manager.registerBuilder(Plain, () => {
      throw cause;
    });
    expect(manager.deserialize(Plain, DataContainer.create())).toBeUndefined();
    expect(() => manager.deserialize(Plain, stored(1))).toThrow(
      expect.objectContaining({ code: 'INVALID_DATA', cause }),
    );
  });

  test('a second builder is ignored with a warning, and undoing it leaves the first', () => {
    const warnings: string[] = [];
    const manager = new DataManager(new DataManager(undefined, (message) => warnings.push(message)));
    const undoFirst = manager.registerBuilder(Profile, { build: () => new Profile('first') });
    manager.registerBuilder(Profile, { build: () => new Profile('second') })();
    expect(warnings).toEqual([expect.stringContaining('Profile')]);
    expect(manager.deserialize(Profile, stored(1))!.name).toBe('first');
    undoFirst();
    expect(manager.typeNameOf(new Profile('a'))).toBeUndefined();
    expect(() => manager.revive('Profile', stored(1))).toThrow(/registerBuilder/);
  });

  test('children keep classes of one name apart, and fall back to the parent', () => {
    const parent = new DataManager();
    const [own, other] = [new DataManager(parent), new DataManager(parent)];
    const OwnProfile = profileClass();
    parent.registerBuilder(Profile);
    own.registerBuilder(OwnProfile);
    expect(own.revive('Profile', stored(1))).toBeInstanceOf(OwnProfile);
    expect(other.revive('Profile', stored(1))).toBeInstanceOf(Profile);
    expect(other.typeNameOf(new OwnProfile('a'))).toBeUndefined();
    expect(() => parent.registerBuilder(OwnProfile)).toThrow(/different \{ name \}/);
    parent.registerBuilder(OwnProfile, undefined, { name: 'Second' });
    expect(other.typeNameOf(new OwnProfile('a'))).toBe('Second');
  });

  test.each(Object.entries(DataTranslators))('lists of lists of serializables read the same after %s', (_, format) => {
    const data = DataContainer.from({ grid: [[new Profile('a')], []], row: [new Profile('b')], one: new Profile('c') });
    const back = format.toContainer(format.fromView(data));
    expect(back.getList('grid')!.map((row) => row.map((view) => view.getString('name')))).toEqual([['a'], []]);
    expect(back.getSerializableList('row', Profile)).toStrictEqual([new Profile('b')]);
    expect(back.getSerializable('one', Profile)).toStrictEqual(new Profile('c'));
    expect(back.getInt('one.ContentVersion')).toBe(1);
  });
});

describe('versions', () => {
  class Third extends Profile {
    static contentVersion = 3;
  }
  const managerWith = (...updaters) => {
    const manager = new DataManager();
    for (const updater of updaters) manager.registerContentUpdater(Third, updater);
    return manager;
  };

  test('updaters run in order on a copy, and one that overshoots is skipped', () => {
    const old = stored(1);
    expect(managerWith(step(2, 3), step(1, 4), step(1, 2)).deserialize(Third, old)!.name).toBe('x>2>3');
    expect(old.equals(stored(1))).toBe(true);
  });

  test('data without a version, or with the current one, runs none', () => {
    const manager = managerWith(step(1, 3));
    expect(manager.deserialize(Third, stored(undefined))!.name).toBe('x');
    expect(manager.deserialize(Third, manager.serialize(new Third('y')))!.name).toBe('y');
  });

  test('the longest jump is tried first, and a dead end is left', () => {
    const chain = findChain([step(1, 2), step(1, 3), step(1, 4), step(2, 3), step(3, 5)], 1, 5)!;
    expect(chain.map((updater) => updater.outputVersion)).toEqual([3, 5]);
    expect(() => findChain([], 2, 2)).toThrow(RangeError);
    expect(() => managerWith(step(2, 1))).toThrow(/outputVersion/);
  });

  test('a gap and a newer version are refused, also where the version is an instance field', () => {
    class Second extends Profile {
      contentVersion = 2;
    }
    for (const type of [Third, Second]) {
      expect(() => managerWith(step(1, 2)).deserialize(type, stored(1))).toThrow(/no chain/);
      expect(() => managerWith().deserialize(type, stored(4))).toThrow(/version 4, which is newer/);
    }
  });

  test('a deleted key stays deleted, and a failure leaves the original', () => {
    const old = stored(1);
    const remove = { ...step(1, 2), update: (view) => void view.remove('name') };
    const fail = { ...step(2, 3), update: () => JSON.parse('') };
    expect(updateContent('it', old, 1, 2, [remove]).contains('name')).toBe(false);
    expect(() => updateContent('it', old, 1, 3, [remove, fail])).toThrow(InvalidDataError);
    expect(old.equals(stored(1))).toBe(true);
  });
});
