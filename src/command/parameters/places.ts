import { Rotation, Vector3 } from '../../game/worlds/geometry.js';
import { Location } from '../../game/worlds/location.js';
import { phrase } from '../../game/messages/phrase.js';
import type { Text } from '../../game/text/text.js';
import type { World } from '../../game/worlds/world.js';
import type { CommandCause } from '../cause.js';
import { mistake } from '../error.js';
import { endsWord, lastWordStart, wordEnd, type ArgumentReader } from '../reader.js';
import { expected } from '../wording.js';
import { readText } from './basic.js';
import { notAmong } from './lazy-mistake.js';
import type { ArgumentContext, Leaf } from './syntax.js';

const THREE_COORDINATES = phrase('value.coordinates');
const TWO_ANGLES = phrase('value.angles');
const COORDINATE = /^[~^]?(?:[+-]?[\d.]+(?:e[+-]?\d+)?)?$/i;

interface Coordinate {
  readonly mark: string;
  readonly amount: number;
  readonly start: number;
}

export const world: Leaf<World> = {
  parse: (reader, { cause }) => readWorld(reader, cause),
  expects: phrase('value.world'),
  complete: (_, { cause }) => worldNames(cause),
};

export const vector: Leaf<Vector3> = {
  parse: (reader, { cause }) => readVector(reader, cause),
  expects: THREE_COORDINATES,
  complete: (typed) => filled(typed, 3),
};

export const location: Leaf<Location> = {
  parse(reader, { cause }) {
    const word = reader.input.slice(reader.cursor, wordEnd(reader.input, reader.cursor));
    const named = COORDINATE.test(word) ? undefined : readWorld(reader, cause);
    const position = readVector(reader, cause);
    const place = named ?? cause.location?.world;
    if (place === undefined) throw reader.error(phrase('rule.world-first'));
    return new Location(place, position);
  },
  expects: phrase('value.location', { coordinates: THREE_COORDINATES }),
  complete(typed, { cause }) {
    const first = typed.slice(0, wordEnd(typed, 0));
    if (first !== typed) return filled(typed, COORDINATE.test(first) ? 3 : 4);
    return [...filled(typed, 3), ...worldNames(cause).map((name) => `${name} ~ ~ ~`)];
  },
};

export const rotation: Leaf<Rotation> = {
  parse(reader, { cause }) {
    const angles = [readCoordinate(reader, TWO_ANGLES), readCoordinate(reader, TWO_ANGLES)];
    const [yaw, pitch] = angles.map(({ mark, amount, start }, index) => {
      if (mark === '') return amount;
      if (mark === '^') throw reader.error(expected(TWO_ANGLES), start);
      if (cause.rotation === undefined) throw reader.error(phrase('rule.needs-facing'), start);
      return amount + (index === 0 ? cause.rotation.yaw : cause.rotation.pitch);
    });
    return Rotation.of({ yaw: yaw!, pitch: pitch! });
  },
  expects: TWO_ANGLES,
  complete: (typed) => filled(typed, 2),
};

export function senderRotation({ cause }: ArgumentContext): Rotation {
  if (cause.rotation !== undefined) return cause.rotation;
  throw mistake(expected(TWO_ANGLES), {});
}

function worldNames(cause: CommandCause): string[] {
  return cause.game.worlds.all().map(({ name }) => name);
}

function readWorld(reader: ArgumentReader, cause: CommandCause): World {
  const name = readText(reader);
  const found = cause.game.worlds.get(name);
  if (found === undefined) throw notAmong(name, () => worldNames(cause));
  return found;
}

function readCoordinate(reader: ArgumentReader, expects: Text): Coordinate {
  const start = reader.skipSpaces();
  const mark = reader.accept('~') ? '~' : reader.accept('^') ? '^' : '';
  if (mark !== '' && endsWord(reader.input, reader.cursor)) return { mark, amount: 0, start };
  try {
    // Far beyond any world, and small enough that no sum of them overflows.
    const amount = reader.readNumber(-1e15, 1e15);
    if (endsWord(reader.input, reader.cursor)) return { mark, amount, start };
  } catch {
    reader.cursor = start;
  }
  throw reader.error(expected(expects), start);
}

function readVector(reader: ArgumentReader, { location: origin, rotation: facing }: CommandCause): Vector3 {
  const coordinates = [0, 1, 2].map(() => readCoordinate(reader, THREE_COORDINATES));
  const [x, y, z] = coordinates as [Coordinate, Coordinate, Coordinate];
  const odd = coordinates.find(({ mark }) => (mark === '^') !== (x.mark === '^'));
  if (odd !== undefined) throw reader.error(expected(phrase('value.all-local')), odd.start);
  const relative = coordinates.find(({ mark }) => mark !== '');
  if (relative === undefined) return new Vector3(x.amount, y.amount, z.amount);
  if (origin === undefined) throw reader.error(phrase('rule.needs-world', { sign: relative.mark }), relative.start);
  if (x.mark !== '^') {
    const along = ({ mark, amount }: Coordinate, base: number) => (mark === '' ? amount : base + amount);
    return new Vector3(along(x, origin.x), along(y, origin.y), along(z, origin.z));
  }
  const { yaw, pitch, direction: forward } = facing ?? Rotation.zero;
  const up = Rotation.of({ yaw, pitch: pitch - 90 }).direction;
  const left = up.cross(forward);
  return origin.position.add(left.scale(x.amount)).add(up.scale(y.amount)).add(forward.scale(z.amount));
}

/** What was typed, with `~` or `^` for each of the `count` words that is still to come. */
function filled(typed: string, count: number): string[] {
  const mark = typed.includes('^') ? '^' : '~';
  const begun = lastWordStart(typed) === typed.length ? typed + mark : typed;
  const missing = count - begun.split(/\s+/).length;
  return missing < 0 ? [] : [begun + ` ${mark}`.repeat(missing)];
}
