import { show } from '../../core/checks.js';
import { InvalidDataError, messageOf } from '../../core/errors.js';
import { CONTENT_VERSION, declaredVersionOf } from './content-version.js';
import { updateContent, versionMismatch, type DataContentUpdater } from './updater.js';
import type { DataContainer, DataView } from '../view.js';

/** An object that can write itself as data. A DataBuilder, or a static `fromContainer`, reads it back. */
export interface DataSerializable {
  /** The version of the layout that `toContainer` writes; 1 by default. It may be static instead. */
  readonly contentVersion?: number | (() => number);
  toContainer(): DataContainer;
}

/** Builds an object from the data that its `toContainer` wrote. */
export interface DataBuilder<T> {
  /** The version that `build` reads. By default it is the class's, or else the highest that an updater gives. */
  readonly contentVersion?: number;
  /** Gives undefined if the view does not hold a `T`, and throws if it holds a broken one. */
  build(view: DataView): T | undefined;
}

/** A class of serializables. Its static members are all optional. */
export type SerializableClass<T = object> = (abstract new (...args: never[]) => T) & {
  /** Its name across threads; by default the name of the class. */
  readonly typeName?: string;
  readonly contentVersion?: number;
  readonly contentUpdaters?: readonly DataContentUpdater[];
  /** Its builder, unless another is registered. */
  fromContainer?(view: DataView): T | undefined;
};

/** The builder that a class brings with it, if any. */
export function ownBuilderOf<T>(type: SerializableClass<T>): DataBuilder<T> | undefined {
  return typeof type.fromContainer === 'function' ? { build: (view) => type.fromContainer!(view) } : undefined;
}

/** What builds a `T` from a view: a builder, or a class that has `fromContainer` or is `@SerializableAs`. */
export type DataSource<T> = DataBuilder<T> | SerializableClass<T>;

export function buildWith<T>(source: DataSource<T>, view: DataView): T | undefined {
  if (typeof source !== 'function') return source.build(view);
  const builder = ownBuilderOf(source);
  if (builder !== undefined) return buildCurrent(source, builder, [], view);
  throw new TypeError(`${source.name} has no static fromContainer(view). Pass its builder instead: getBuilder(Class).`);
}

/** Brings `view` to the current version and builds from it. Every failure is an InvalidDataError. */
export function buildCurrent<T>(
  type: SerializableClass<T>,
  builder: DataBuilder<T>,
  registered: readonly DataContentUpdater[],
  view: DataView,
): T | undefined {
  const stored = view.getInt(CONTENT_VERSION);
  if (stored === undefined && view.contains(CONTENT_VERSION)) {
    throw new InvalidDataError(`The ${CONTENT_VERSION} of ${type.name} is ${show(view.get(CONTENT_VERSION))}.`);
  }
  const updaters = type.contentUpdaters ? [...registered, ...type.contentUpdaters] : registered;
  const current = builder.contentVersion ?? versionOfClass(type) ?? highestOutput(updaters) ?? stored;
  const isOutdated = stored !== undefined && current !== undefined && stored !== current;
  if (isOutdated) view = updateContent(type.name, view, stored, current, updaters).set(CONTENT_VERSION, current);

  let built: T | undefined;
  try {
    built = builder.build(view);
  } catch (cause) {
    throw new InvalidDataError(`Cannot build ${type.name} from its data: ${messageOf(cause)}`, { cause });
  }
  if (typeof built !== 'object' || built === null || stored === undefined) return built ?? undefined;
  // A version that is an instance field can only be seen now.
  const actual = declaredVersionOf(built) ?? (isOutdated ? 1 : current!);
  if (actual !== current) throw versionMismatch(type.name, current!, actual);
  return built;
}

function versionOfClass(type: SerializableClass<unknown>): number | undefined {
  try {
    return declaredVersionOf(type.prototype as object);
  } catch {
    // A getter that needs a real instance: the check after building covers it.
    return undefined;
  }
}

function highestOutput(updaters: readonly DataContentUpdater[]): number | undefined {
  return updaters.length === 0 ? undefined : Math.max(...updaters.map((updater) => updater.outputVersion));
}
