import { show } from '../../core/checks.js';
import { DataHolder } from '../../holders/holder.js';
import type { DataSnapshot, Key } from '../../holders/keys/key.js';
import type { TickScope } from '../../tick/scope.js';
import type { EventBus } from '../events/event-bus.js';
import { Rotation } from './geometry.js';
import type { Location } from './location.js';
import { EntityMoveEvent, type MoveCause } from '../events/move-event.js';
import type { World } from './world.js';

const MOST_TAGS = 1024;
const LONGEST_LABEL = 256;

/** An entity as a plain value, which can be passed to a job. */
export interface EntitySnapshot extends DataSnapshot {
  type: string;
  uuid: string;
  name: string;
  tags: string[];
  location: { world: string; x: number; y: number; z: number };
  rotation: { yaw: number; pitch: number };
}

/** @internal */
export interface EntityInit {
  type: string;
  uuid: string;
  name: string;
  location: Location;
  rotation?: Rotation | undefined;
  tags?: Iterable<string> | undefined;
  /** Whether its data is saved, for whatever is next spawned with its UUID. */
  isKept?: boolean;
}

/** Something with a place in a world. It can be read at any time, and changed only inside a tick. */
export class Entity extends DataHolder {
  /** Such as 'zombie', 'pets:dog' or 'player'. */
  readonly type: string;
  readonly uuid: string;
  readonly #scope: TickScope;
  #name: string;
  #location: Location;
  #rotation: Rotation;
  #tags: Set<string> | undefined;
  #alive = true;

  /** @internal */
  constructor(init: EntityInit) {
    const { holders } = init.location.world.worlds;
    const kind = init.type === 'player' ? 'player' : 'entity';
    super(holders, init.isKept ? holders.kept(kind, init.uuid) : holders.transient(kind, init.uuid));
    this.#scope = holders.scope;
    this.type = init.type;
    this.uuid = init.uuid;
    this.#name = checkLabel("An entity's name", init.name);
    this.#location = init.location;
    this.#rotation = checkRotation(init.rotation ?? Rotation.zero);
    if (typeof init.tags === 'string') throw new TypeError(`tags must be a list, such as [${show(init.tags)}].`);
    for (const tag of init.tags ?? []) this.#addTag(tag);
  }

  get name(): string {
    return this.#name;
  }

  get location(): Location {
    return this.#location;
  }

  get world(): World {
    return this.#location.world;
  }

  get rotation(): Rotation {
    return this.#rotation;
  }

  /** A copy of its tags, oldest first. */
  get tags(): string[] {
    return [...(this.#tags ?? [])];
  }

  /** A dead entity stays in its world, but `@e` and `@n` pass over it. */
  get isAlive(): boolean {
    return this.#alive;
  }

  /** Whether it is in a world: false once it has despawned or, for a player, left. */
  get isSpawned(): boolean {
    return this.world.members.get(this.uuid) === this;
  }

  /** @internal */
  override get departure(): string | undefined {
    return this.isSpawned ? undefined : 'The entity has despawned.';
  }

  hasTag(tag: string): boolean {
    return this.#tags?.has(tag) ?? false;
  }

  /** Returns false if it had the tag already. */
  addTag(tag: string): boolean {
    this.assertWritable('addTag');
    return this.#addTag(tag);
  }

  /** Returns false if it lacked the tag. */
  removeTag(tag: string): boolean {
    this.assertWritable('removeTag');
    return this.#tags?.delete(tag) ?? false;
  }

  setName(name: string): void {
    this.assertWritable('setName');
    if (this.type === 'player') throw new TypeError("A player's name is fixed when they connect.");
    this.#name = checkLabel("An entity's name", name);
  }

  setAlive(alive: boolean): void {
    this.assertWritable('setAlive');
    if (typeof alive !== 'boolean') throw new TypeError(`setAlive() takes true or false, but got ${show(alive)}.`);
    this.#alive = alive;
  }

  setRotation(rotation: Rotation): void {
    this.assertWritable('setRotation');
    this.#rotation = checkRotation(rotation);
  }

  /** Puts it elsewhere, in another world too, unless an `entityMove` listener prevents that. */
  teleport(location: Location, rotation: Rotation = this.#rotation): void {
    this.#go('teleport', location, rotation);
  }

  /** As `teleport`, and returns false if a listener prevented it. */
  tryTeleport(location: Location, rotation: Rotation = this.#rotation): boolean {
    return this.#go('teleport', location, rotation);
  }

  /** As `tryTeleport`, for a step of its own, such as one that a player's client reports. Turning on the spot is no move. */
  move(location: Location, rotation: Rotation = this.#rotation): boolean {
    return this.#go('move', location, rotation);
  }

  /** @internal Puts it somewhere without asking any listener. */
  place(location: Location): void {
    if (location.world !== this.world && this.isSpawned) {
      this.world.members.delete(this.uuid);
      location.world.members.set(this.uuid, this);
    }
    this.#location = location;
  }

  /** Takes it out of its world for good. Returns false if it was already gone. */
  despawn(): boolean {
    this.assertWritable('despawn');
    if (this.type === 'player') throw new TypeError('A player cannot be despawned. Use player.kick(reason).');
    return this.isSpawned && this.world.members.delete(this.uuid);
  }

  override snapshot(keys?: readonly Key[]): EntitySnapshot {
    const { type, uuid, name, tags, location, rotation } = this;
    const { yaw, pitch } = rotation;
    const place = { location: Object.freeze(location.toJSON()), rotation: Object.freeze({ yaw, pitch }) };
    Object.freeze(tags);
    return Object.freeze({ type, uuid, name, tags, ...place, ...super.snapshot(keys) });
  }

  override toString(): string {
    return this.#name;
  }

  /** @internal */
  protected assertWritable(method: string): void {
    if (!this.#scope.inTick) this.#scope.assertInTick(`${this.type === 'player' ? 'player' : 'entity'}.${method}()`);
  }

  #go(cause: MoveCause, location: Location, rotation: Rotation): boolean {
    this.assertWritable(cause);
    const { worlds } = this.world;
    worlds.checkDestination(cause, location);
    checkRotation(rotation);
    const { events } = worlds;
    const to = events.hasListeners('entityMove') ? this.#askListeners(events, cause, location) : location;
    if (to === undefined) return false;
    this.#rotation = rotation;
    this.place(to);
    return true;
  }

  /** Gives the place that the listeners have left it to go to, if any. */
  #askListeners(events: EventBus, cause: MoveCause, to: Location): Location | undefined {
    const from = this.#location;
    if (!this.isSpawned || (cause === 'move' && to.equals(from))) return to;
    const event = events.emit('entityMove', new EntityMoveEvent(this, cause, to));
    // A listener may also have moved it, ended it, or removed the world that it was going to.
    const isOvertaken = this.#location !== from || !this.isSpawned || event.to.world.departure !== undefined;
    return event.isCancelled || isOvertaken ? undefined : event.to;
  }

  #addTag(tag: string): boolean {
    if (this.hasTag(checkLabel('A tag', tag))) return false;
    this.#tags ??= new Set();
    if (this.#tags.size >= MOST_TAGS) throw new RangeError(`An entity can have at most ${MOST_TAGS} tags.`);
    this.#tags.add(tag);
    return true;
  }
}

function checkLabel(what: string, label: unknown): string {
  if (typeof label === 'string' && label !== '' && label.length <= LONGEST_LABEL) return label;
  throw new TypeError(`${what} must be a string of 1 to ${LONGEST_LABEL} characters, but got ${show(label)}.`);
}

function checkRotation(rotation: unknown): Rotation {
  if (rotation instanceof Rotation) return rotation;
  throw new TypeError(`A rotation must be made by Rotation.of({ yaw, pitch }), but got ${show(rotation)}.`);
}
