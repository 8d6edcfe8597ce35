import { randomUUID } from 'node:crypto';
import { checkOptions, show } from '../../core/checks.js';
import { showAs } from '../../core/looked-at.js';
import { DataHolder } from '../../holders/holder.js';
import type { Holders } from '../../holders/holders.js';
import { Entity } from './entity.js';
import type { EventBus } from '../events/event-bus.js';
import { Vector3, type Rotation } from './geometry.js';
import { checkKey, checkUuid } from '../players/identity.js';
import { Location } from './location.js';
import type { Player } from '../players/player.js';

const MOST_ENTITIES = 1_000_000;
const MOST_WORLDS = 10_000;

/** The options of `world.spawn()`. */
export interface SpawnOptions {
  /** Default: the origin. */
  position?: Vector3;
  rotation?: Rotation;
  /** Default: the type. */
  name?: string;
  tags?: Iterable<string>;
  /** Default: a random one. With a UUID of your own, the entity's custom data is saved under it. */
  uuid?: string;
}

/** A named space that holds entities. */
export class World extends DataHolder {
  static {
    showAs(this, ({ name, members }) => ({ name, entities: members.size }));
  }

  readonly name: string;
  /** @internal */
  readonly worlds: Worlds;
  /** @internal */
  readonly members = new Map<string, Entity>();

  /** @internal */
  constructor(worlds: Worlds, name: string) {
    super(worlds.holders, worlds.holders.kept('world', name));
    this.worlds = worlds;
    this.name = name;
  }

  /** @internal */
  override get departure(): string | undefined {
    return this.worlds.get(this.name) === this ? undefined : 'The world has been removed.';
  }

  location(x: number, y: number, z: number): Location {
    return new Location(this, new Vector3(x, y, z));
  }

  /** Its entities, players included, in the order that they came. */
  entities(): Entity[] {
    return [...this.members.values()];
  }

  players(): Player[] {
    return this.entities().filter((entity): entity is Player => entity.type === 'player');
  }

  /** Makes an entity in this world. Only inside a tick. */
  spawn(type: string, options: SpawnOptions = {}): Entity {
    this.worlds.holders.scope.assertInTick('world.spawn()');
    checkOptions('world.spawn()', options, ['position', 'rotation', 'name', 'tags', 'uuid']);
    if (/^(?:minecraft:)?player$/.test(checkKey("An entity's type", type))) {
      throw new TypeError('A player cannot be spawned. Use server.players.connect().');
    }
    this.worlds.assertHolds(this);
    if (this.members.size >= MOST_ENTITIES) {
      throw new RangeError(`World "${this.name}" already holds ${MOST_ENTITIES} entities. Despawn some first.`);
    }
    const { position = Vector3.zero, name = type, rotation, tags } = options;
    const uuid = options.uuid === undefined ? randomUUID() : checkUuid("An entity's uuid", options.uuid);
    if (options.uuid !== undefined && this.worlds.entity(uuid) !== undefined) {
      throw new Error(`There is already an entity with the UUID ${uuid}.`);
    }
    const location = new Location(this, position);
    const isKept = options.uuid !== undefined;
    const entity = new Entity({ type, uuid, name, location, rotation, tags, isKept });
    this.members.set(uuid, entity);
    return entity;
  }

  override toString(): string {
    return this.name;
  }
}

/** A server's worlds. */
export class Worlds {
  static {
    showAs(this, (worlds) => ({ names: worlds.all().map(({ name }) => name) }));
  }

  /** The world named 'world', where players join. It cannot be removed. */
  readonly default: World;
  /** @internal */
  readonly holders: Holders;
  /** @internal */
  readonly events: EventBus;
  readonly #byName = new Map<string, World>();

  /** @internal */
  constructor(holders: Holders, events: EventBus) {
    this.holders = holders;
    this.events = events;
    this.default = this.#add('world');
  }

  all(): World[] {
    return [...this.#byName.values()];
  }

  /** Letter case is ignored. */
  get(name: string): World | undefined {
    return this.#byName.get(name.toLowerCase());
  }

  /** The entity or player with this UUID, in any world. */
  entity(uuid: string): Entity | undefined {
    const key = uuid.toLowerCase();
    for (const world of this.#byName.values()) if (world.members.has(key)) return world.members.get(key);
    return undefined;
  }

  /** The world with this name, made if there is none. Only inside a tick. */
  create(name: string): World {
    this.holders.scope.assertInTick('worlds.create()');
    return this.#byName.get(name) ?? this.#add(name);
  }

  /** Despawns a world's entities and moves its players to the default world. Only inside a tick. */
  remove(world: World): void {
    this.holders.scope.assertInTick('worlds.remove()');
    this.assertHolds(world);
    if (world === this.default) throw new Error('The default world cannot be removed.');
    for (const entity of world.entities()) {
      if (entity.type === 'player') entity.place(this.default.location(0, 0, 0));
      else entity.despawn();
    }
    this.#byName.delete(world.name);
  }

  /** @internal `what` is the method or the field that was given the location. */
  checkDestination(what: string, location: Location): void {
    if (location instanceof Location) return this.assertHolds(location.world);
    const subject = what === 'to' ? "An entityMove event's `to`" : `${what}()`;
    throw new TypeError(`${subject} takes a Location, such as world.location(0, 64, 0), but got ${show(location)}.`);
  }

  /** @internal */
  assertHolds(world: World): void {
    if (!(world instanceof World)) throw new TypeError(`Expected a World, but got ${show(world)}.`);
    if (this.#byName.get(world.name) === world) return;
    throw new Error(`World "${world.name}" has been removed, or belongs to another server.`);
  }

  #add(name: string): World {
    if (this.#byName.size >= MOST_WORLDS) throw new RangeError(`A server can have at most ${MOST_WORLDS} worlds.`);
    const world = new World(this, checkKey("A world's name", name));
    this.#byName.set(name, world);
    return world;
  }
}
