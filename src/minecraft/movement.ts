import { Rotation, type Location, type Player } from '../index.js';
import type { MinecraftConnection, Handlers } from './connection.js';
import type { Packets } from './packets.js';

/** The edge of a Minecraft world. */
const FARTHEST = 3e7;

type Coordinates = Record<'x' | 'y' | 'z', number>;
type Facing = Record<'yaw' | 'pitch', number>;

/** Keeps a client and its player in the same place. The client is believed, unless a plugin moves or holds the player. */
export class Movement {
  readonly #connection: MinecraftConnection;
  readonly #packets: Packets;
  readonly #player: Player;
  /** The latest that the client has reported since the last tick. */
  #place: Coordinates | undefined;
  #facing: Facing | undefined;
  /** What both sides last agreed on. */
  #location: Location | undefined;
  #rotation: Rotation | undefined;
  #teleports = 0;
  #confirmed = 0;
  #chunkX = NaN;
  #chunkZ = NaN;

  constructor(connection: MinecraftConnection, packets: Packets, player: Player) {
    this.#connection = connection;
    this.#packets = packets;
    this.#player = player;
  }

  get handlers(): Handlers {
    return {
      position: (packet: Coordinates) => this.#report(packet, undefined),
      look: (packet: Facing) => this.#report(undefined, packet),
      position_look: (packet: Coordinates & Facing) => this.#report(packet, packet),
      teleport_confirm: ({ teleportId }: { teleportId: number }) => void (this.#confirmed = teleportId),
    };
  }

  /** Inside a tick, but for the first call, which only tells the client where it is. */
  update(): void {
    const player = this.#player;
    if (player.location !== this.#location || player.rotation !== this.#rotation) {
      this.#correct();
    } else if (this.#place !== undefined || this.#facing !== undefined) {
      const place = this.#place;
      const location = place === undefined ? player.location : player.world.location(place.x, place.y, place.z);
      // First, so that a player who is held in place can still look around.
      if (this.#facing !== undefined) player.setRotation(Rotation.of(this.#facing));
      const { rotation } = player;
      player.move(location);
      if (!player.location.equals(location) || player.rotation !== rotation) this.#correct();
    } else {
      return;
    }
    this.#place = this.#facing = undefined;
    this.#location = player.location;
    this.#rotation = player.rotation;
    const [chunkX, chunkZ] = [Math.floor(player.location.x) >> 4, Math.floor(player.location.z) >> 4];
    if (chunkX === this.#chunkX && chunkZ === this.#chunkZ) return;
    [this.#chunkX, this.#chunkZ] = [chunkX, chunkZ];
    for (const bytes of this.#packets.surroundings(chunkX, chunkZ)) this.#connection.send(bytes);
  }

  #correct(): void {
    this.#connection.send(this.#packets.position(this.#player, ++this.#teleports));
  }

  #report(place: Coordinates | undefined, facing: Facing | undefined): void {
    const numbers = [place?.x, place?.y, place?.z, facing?.yaw, facing?.pitch];
    if (!numbers.every((each = 0) => Number.isFinite(each))) throw new RangeError('a position is not a number');
    // What was sent before the client heard of a teleport would undo it.
    if (this.#confirmed !== this.#teleports) return;
    if (place)
      this.#place = { x: within(place.x, FARTHEST), y: within(place.y, FARTHEST), z: within(place.z, FARTHEST) };
    // A client's yaw grows with every turn.
    if (facing)
      this.#facing = { yaw: facing.yaw - 360 * Math.round(facing.yaw / 360), pitch: within(facing.pitch, 90) };
  }
}

function within(value: number, limit: number): number {
  return Math.max(-limit, Math.min(value, limit));
}
