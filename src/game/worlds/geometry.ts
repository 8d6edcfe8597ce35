import { show } from '../../core/checks.js';

const RADIANS = Math.PI / 180;

/** An immutable point or direction. */
export class Vector3 {
  static readonly zero: Vector3 = new Vector3(0, 0, 0);

  constructor(
    readonly x: number,
    readonly y: number,
    readonly z: number,
  ) {
    if (!Number.isFinite(x) || !Number.isFinite(y) || !Number.isFinite(z)) {
      throw new RangeError(`A vector needs three finite numbers, but got ${show(x)}, ${show(y)}, ${show(z)}.`);
    }
    Object.freeze(this);
  }

  get length(): number {
    return Math.hypot(this.x, this.y, this.z);
  }

  add(other: Vector3): Vector3 {
    return new Vector3(this.x + other.x, this.y + other.y, this.z + other.z);
  }

  subtract(other: Vector3): Vector3 {
    return new Vector3(this.x - other.x, this.y - other.y, this.z - other.z);
  }

  scale(factor: number): Vector3 {
    return new Vector3(this.x * factor, this.y * factor, this.z * factor);
  }

  dot(other: Vector3): number {
    return this.x * other.x + this.y * other.y + this.z * other.z;
  }

  cross({ x, y, z }: Vector3): Vector3 {
    return new Vector3(this.y * z - this.z * y, this.z * x - this.x * z, this.x * y - this.y * x);
  }

  distanceTo(other: Vector3): number {
    return Math.sqrt((this.x - other.x) ** 2 + (this.y - other.y) ** 2 + (this.z - other.z) ** 2);
  }

  equals(other: Vector3): boolean {
    return this.x === other.x && this.y === other.y && this.z === other.z;
  }

  toString(): string {
    return `(${this.x}, ${this.y}, ${this.z})`;
  }
}

/** A facing in degrees, as the vector (pitch, yaw, 0). Yaw 0 faces +z and 90 faces -x; pitch 90 faces down. */
export class Rotation extends Vector3 {
  static override readonly zero: Rotation = new Rotation(0, 0, 0);

  static of({ yaw = 0, pitch = 0 }: { yaw?: number; pitch?: number }): Rotation {
    return new Rotation(pitch, yaw, 0);
  }

  get pitch(): number {
    return this.x;
  }

  get yaw(): number {
    return this.y;
  }

  /** The unit vector that it looks along. */
  get direction(): Vector3 {
    const level = cos(this.pitch);
    return new Vector3(0 - sin(this.yaw) * level, 0 - sin(this.pitch), 0 + cos(this.yaw) * level);
  }
}

/** Exact at right angles, so that a step straight ahead leaves the other coordinates whole. */
function sin(degrees: number): number {
  const value = Math.sin((degrees % 360) * RADIANS);
  return degrees % 90 === 0 ? Math.round(value) : value;
}

function cos(degrees: number): number {
  return sin((degrees % 360) + 90);
}
