import { Cancellable } from './cancellable.js';
import type { Entity } from '../worlds/entity.js';
import type { Location } from '../worlds/location.js';
import type { Player } from '../players/player.js';

/** Which of `entity.move()` and `entity.teleport()` was called. */
export type MoveCause = 'move' | 'teleport';

/** An entity or a player is about to move or be teleported. It is still at `from`. */
export class EntityMoveEvent extends Cancellable {
  readonly entity: Entity;
  /** The entity, if that is a player. */
  readonly player: Player | undefined;
  readonly cause: MoveCause;
  readonly from: Location;
  #to: Location;

  /** @internal */
  constructor(entity: Entity, cause: MoveCause, to: Location) {
    super();
    this.entity = entity;
    this.player = entity.type === 'player' ? (entity as Player) : undefined;
    this.cause = cause;
    this.from = entity.location;
    this.#to = to;
  }

  /** A listener may set another place. */
  get to(): Location {
    return this.#to;
  }

  set to(location: Location) {
    this.from.world.worlds.checkDestination('to', location);
    this.#to = location;
  }
}
