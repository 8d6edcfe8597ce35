import type { GameMode, Player, Text } from '../index.js';
import type { Dialect } from './dialect.js';

const GAME_MODES = ['survival', 'creative', 'adventure', 'spectator'];
const GameEvent = { ChangeMode: 3, ChunksFollow: 13 } as const;
/** Invulnerable, flying and allowed to fly, for there is nothing to stand on. */
const HOVERING = 0b0111;
const SECTIONS = 24;
// The protocol numbers of 1.20.3 and 1.21.5.
const AWAITS_CHUNK_EVENT = 765;
const HAS_SHORT_SECTIONS = 770;
const NodeType = { Root: 0, Literal: 1, Argument: 2 } as const;
const MOST_TREES = 64;

/** What the gateway says to clients of one version. Bytes that are the same for many are made once. */
export class Packets {
  /** For the configuration state, which 1.20.1 does not have. */
  readonly registries: Buffer | undefined;
  readonly #login: Buffer;
  readonly #trees = new Map<string, Buffer>();
  readonly #listings = new WeakMap<Player, Buffer>();
  readonly #chunkTail: Buffer;
  readonly #chunkHead: Buffer;
  #lastMessage: { text: Text; bytes: Buffer } | undefined;

  constructor(
    readonly dialect: Dialect,
    maxPlayers: number,
  ) {
    const { loginPacket } = dialect.data;
    const view = { viewDistance: 2, simulationDistance: 2 };
    this.#login = this.#play('login', { ...loginPacket, ...view, entityId: 1, maxPlayers, enforcesSecureChat: false });
    this.registries = dialect.has('configuration') ? this.#registries() : undefined;
    const chunk = this.#emptyChunk();
    // After two bytes of length and one of id come x and z, the only fields that differ between chunks.
    [this.#chunkHead, this.#chunkTail] = [chunk.subarray(0, 3), chunk.subarray(11)];
  }

  /** From the login to the point at which a client is told where it is. */
  arrival(): Buffer[] {
    const chunksFollow = { reason: GameEvent.ChunksFollow, gameMode: 0 };
    const origin = { location: { x: 0, y: 0, z: 0 }, angle: 0 };
    const spawn = { ...origin, globalPos: { dimensionName: 'minecraft:overworld', ...origin }, yaw: 0, pitch: 0 };
    return [
      this.#login,
      this.#play('spawn_position', spawn),
      ...(this.dialect.protocol >= AWAITS_CHUNK_EVENT ? [this.#play('game_state_change', chunksFollow)] : []),
    ];
  }

  health(): Buffer {
    return this.#play('update_health', { health: 20, food: 20, foodSaturation: 5 });
  }

  /** A change of mode resets a client's abilities. */
  gameMode(mode: GameMode): Buffer[] {
    return [
      this.#play('game_state_change', { reason: GameEvent.ChangeMode, gameMode: GAME_MODES.indexOf(mode) }),
      this.#play('abilities', { flags: HOVERING, flyingSpeed: 0.05, walkingSpeed: 0.1 }),
    ];
  }

  level(level: number): Buffer {
    return this.#play('experience', { experienceBar: 0, level: Math.min(level, 2 ** 31 - 1), totalExperience: 0 });
  }

  position({ location: { x, y, z }, rotation: { yaw, pitch } }: Player, teleportId: number): Buffer {
    return this.#play('position', { x, y, z, dx: 0, dy: 0, dz: 0, yaw, pitch, flags: 0, teleportId });
  }

  /** Air, in the chunk and those around it. A client shows no world, and does not move, without chunks. */
  surroundings(chunkX: number, chunkZ: number): Buffer[] {
    const packets = [this.#play('update_view_position', { chunkX, chunkZ })];
    for (let index = 0; index < 9; index++) {
      const place = Buffer.allocUnsafe(8);
      place.writeInt32BE(chunkX - 1 + (index % 3));
      place.writeInt32BE(chunkZ - 1 + Math.floor(index / 3), 4);
      packets.push(this.#chunkHead, place, this.#chunkTail);
    }
    return packets;
  }

  /** A broadcast gives every player the same Text in a row. */
  message(text: Text): Buffer {
    if (this.#lastMessage?.text !== text) {
      this.#lastMessage = { text, bytes: this.dialect.writeText('play', 'system_chat', text, 0) };
    }
    return this.#lastMessage.bytes;
  }

  kick(reason: Text): Buffer {
    return this.dialect.writeText('play', 'kick_disconnect', reason);
  }

  keepAlive(id: number): Buffer {
    return this.#play('keep_alive', { keepAliveId: [0, id] });
  }

  /** Adds a player to the list that Tab shows. */
  listing(player: Player): Buffer {
    if (!this.#listings.has(player)) {
      const entry = { uuid: player.uuid, player: { name: player.name.slice(0, 16), properties: [] }, listed: 1 };
      const action = { add_player: true, update_listed: true };
      this.#listings.set(player, this.#play('player_info', { action, data: [entry] }));
    }
    return this.#listings.get(player)!;
  }

  delisting({ uuid }: Player): Buffer {
    return this.#play('player_remove', { players: [uuid] });
  }

  completions(transactionId: number, start: number, length: number, matches: string[]): Buffer {
    return this.#play('tab_complete', { transactionId, start, length, matches: matches.map((match) => ({ match })) });
  }

  /** Each alias takes the rest of the line as one argument, which the client asks the server to complete. */
  commands(aliases: string[]): Buffer {
    const key = aliases.join(' ');
    if (this.#trees.has(key)) return this.#trees.get(key)!;
    const flags = (type: number, asks = 0): object => ({
      command_node_type: type,
      has_command: type === NodeType.Root ? 0 : 1,
      has_redirect_node: 0,
      has_custom_suggestions: asks,
    });
    const rest = { name: 'arguments', parser: 'brigadier:string', properties: 'GREEDY_PHRASE' };
    const nodes = [
      { flags: flags(NodeType.Root), children: aliases.map((_, index) => index + 2) },
      {
        flags: flags(NodeType.Argument, 1),
        children: [],
        extraNodeData: { ...rest, suggestionType: 'minecraft:ask_server' },
      },
      ...aliases.map((name) => ({ flags: flags(NodeType.Literal), children: [1], extraNodeData: { name } })),
    ];
    if (this.#trees.size === MOST_TREES) this.#trees.clear();
    return this.#trees.set(key, this.#play('declare_commands', { nodes, rootIndex: 0 })).get(key)!;
  }

  #play(name: string, params: object): Buffer {
    return this.dialect.write('play', name, params);
  }

  #registries(): Buffer {
    const { dialect } = this;
    const codec = dialect.data.loginPacket.dimensionCodec;
    const parts = dialect.data.supportFeature('segmentedRegistryCodecData') ? Object.values(codec) : [{ codec }];
    return Buffer.concat([
      ...parts.map((part: object) => dialect.write('configuration', 'registry_data', part)),
      dialect.write('configuration', 'finish_configuration', {}),
    ]);
  }

  /** A section of zeros has no blocks, and one value for its blocks and one for its biomes. */
  #emptyChunk(): Buffer {
    const isShort = this.dialect.protocol >= HAS_SHORT_SECTIONS;
    const unlit = { skyLightMask: [], blockLightMask: [], emptySkyLightMask: [], emptyBlockLightMask: [] };
    return this.#play('map_chunk', {
      x: 0,
      z: 0,
      heightmaps: isShort ? [] : { type: 'compound', name: '', value: {} },
      chunkData: Buffer.alloc(SECTIONS * (isShort ? 6 : 8)),
      blockEntities: [],
      ...unlit,
      skyLight: [],
      blockLight: [],
    });
  }
}
