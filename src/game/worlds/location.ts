import { show } from '../../core/checks.js';
import { Vector3 } from './geometry.js';
import type { World } from './world.js';

/** An immutable position in a world. */
export class Location {
  constructor(
    readonly world: World,
    readonly position: Vector3,
  ) {
    if (!(position instanceof Vector3)) {
      throw new TypeError(`A position must be a Vector3, but got ${show(position)}. Use world.location(x, y, z).`);
    }
    Object.freeze(this);
  }

  get x(): number {
    return this.position.x;
  }

  get y(): number {
    return this.position.y;
  }

  get z(): number {
    return this.position.z;
  }

  add(offset: Vector3): Location {
    return new Location(this.world, this.position.add(offset));
  }

  /** Infinity between different worlds. */
  distanceTo(other: Location): number {
    return this.world === other.world ? this.position.distanceTo(other.position) : Infinity;
  }

  equals(other: Location): boolean {
    return this.world === other.world && this.position.equals(other.position);
  }

  toString(): string {
    return `${this.world.name} ${this.position.toString()}`;
  }

  toJSON(): { world: string; x: number; y: number; z: number } {
    return { world: this.world.name, x: this.x, y: this.y, z: this.z };
  }
}
