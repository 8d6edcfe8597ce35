import { Entity } from '../../../game/worlds/entity.js';
import { Vector3 } from '../../../game/worlds/geometry.js';
import { phrase } from '../../../game/messages/phrase.js';
import type { CommandCause } from '../../cause.js';
import type { ArgumentReader } from '../../reader.js';
import { parseSelector, SELECTOR_PERMISSION, type Selector } from './parse.js';

const MOST_SELECTORS = 64;
/** A selector makes a pass over its candidates, and one for each option. Past the free ones, the checks are counted. */
const FREE_PASSES = 64;
const SORT_PASSES = 16;
const MOST_CHECKS = 500_000;
/** Among more entities than this, a selector that is being completed is checked by its form alone. */
const MOST_TRIED_IN_COMPLETION = 500;
const AXES = ['x', 'y', 'z'] as const;

export interface SelectorDemands {
  readonly playersOnly: boolean;
  readonly single: boolean;
}

/** Reads a selector and finds what it matches. One that could match the wrong kind or number is refused by its form. */
export function select(reader: ArgumentReader, cause: CommandCause, wanted: SelectorDemands): Entity[] {
  if (!cause.sender.hasPermission(SELECTOR_PERMISSION)) throw reader.error(phrase('selector.forbidden'));
  const start = reader.cursor;
  const selector = parseSelector(reader);
  if (wanted.single && selector.limit > 1) throw reader.error(phrase('selector.many'));
  if (wanted.playersOnly && !selector.playersOnly && selector.kind !== 's') {
    throw reader.error(phrase('selector.not-players'));
  }
  const ofWantedKind = (found: Entity[]): Entity[] =>
    wanted.playersOnly && !selector.playersOnly ? found.filter(({ type }) => type === 'player') : found;
  if (cause.completionRun && !reader.canRead) {
    if (crowdOf(selector, cause) <= MOST_TRIED_IN_COMPLETION) {
      return ofWantedKind(evaluate(selector, candidatesOf(selector, cause), cause));
    }
    cause.completionRun.isTakenOnTrust = true;
    throw reader.error(phrase('selector.too-costly'));
  }
  // A parse may come back to the same selector, and `@r` must not change its mind.
  const key = `${start} ${reader.input.slice(start, reader.cursor)}`;
  const selections = (cause.selections ??= { found: new Map<string, Entity[]>(), passes: 0, checks: 0 });
  let found = selections.found.get(key);
  if (found === undefined) {
    if (selections.found.size >= MOST_SELECTORS) {
      throw reader.error(phrase('selector.too-many', { limit: MOST_SELECTORS }));
    }
    if (selections.passes > FREE_PASSES && selections.checks > MOST_CHECKS) {
      throw reader.error(phrase('selector.too-costly'));
    }
    const candidates = candidatesOf(selector, cause);
    const passes =
      1 + selector.tests.length + (selector.sort === 'arbitrary' || selector.limit === 1 ? 0 : SORT_PASSES);
    selections.passes += passes;
    selections.checks += passes * candidates.length;
    selections.found.set(key, (found = evaluate(selector, candidates, cause)));
  }
  return ofWantedKind(found);
}

function evaluate(selector: Selector, candidates: Entity[], cause: CommandCause): Entity[] {
  const { numbers, distance, tests, sort, limit } = selector;
  const from = cause.location ?? cause.game.worlds.default.location(0, 0, 0);
  const origin = new Vector3(numbers.x ?? from.x, numbers.y ?? from.y, numbers.z ?? from.z);
  const hasBox = AXES.some((axis) => numbers[`d${axis}`] !== undefined);
  const isLocal = distance !== undefined || Object.keys(numbers).length > 0;
  const distanceTo = ({ location }: Entity) => location.position.distanceTo(origin);
  const { dx = 0, dy = 0, dz = 0 } = numbers;
  const spans = (delta: number, offset: number) => offset >= Math.min(delta, 0) && offset < Math.max(delta, 0) + 1;
  const isInBox = ({ location: { x, y, z } }: Entity) =>
    spans(dx, x - origin.x) && spans(dy, y - origin.y) && spans(dz, z - origin.z);

  const found = candidates.filter(
    (entity) =>
      (!isLocal || entity.world === from.world) &&
      (distance === undefined || (distanceTo(entity) >= distance.min && distanceTo(entity) <= distance.max)) &&
      (!hasBox || isInBox(entity)) &&
      tests.every((test) => test(entity)),
  );
  if (sort === 'arbitrary') return found.slice(0, limit);
  const rankOf = (entity: Entity): number => {
    if (sort === 'random') return Math.random();
    // Another world is further than anywhere in this one.
    const away = entity.world === from.world ? distanceTo(entity) : Number.MAX_VALUE;
    return sort === 'nearest' ? away : -away;
  };
  const ranked = found.map((entity) => ({ entity, rank: rankOf(entity) }));
  if (limit === 1 && ranked.length > 0) return [ranked.reduce((a, b) => (b.rank < a.rank ? b : a)).entity];
  return ranked
    .sort((a, b) => a.rank - b.rank)
    .slice(0, limit)
    .map(({ entity }) => entity);
}

function crowdOf({ kind, playersOnly }: Selector, { game }: CommandCause): number {
  if (kind === 's') return 1;
  return playersOnly
    ? game.players.online().length
    : game.worlds.all().reduce((count, { members }) => count + members.size, 0);
}

function candidatesOf({ kind, playersOnly }: Selector, { sender, game }: CommandCause): Entity[] {
  if (kind === 's') return sender instanceof Entity && sender.isSpawned ? [sender] : [];
  // concat() is many times quicker than flatMap().
  const all = playersOnly
    ? game.players.online()
    : ([] as Entity[]).concat(...game.worlds.all().map((world) => world.entities()));
  return kind === 'e' || kind === 'n' ? all.filter((entity) => entity.isAlive) : all;
}
