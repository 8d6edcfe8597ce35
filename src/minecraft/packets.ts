import type { GameMode, Player, Text } from '../index.js';
import { Release, type Dialect } from './dialect.js';
import { registryPackets, tagsPacket } from './registries.js';

const GAME_MODES = ['survival', 'creative', 'adventure', 'spectator'];
const GameEvent = { ChangeMode: 3, ChunksFollow: 13 } as const;
/** Invulnerable, flying and allowed to fly, for there is nothing to stand on. */
const HOVERING = 0b0111;
const SECTIONS = 24;
const NodeType = { Root: 0, Literal: 1, Argument: 2 } as const;
const MOST_TREES = 64;

/** What a client is told between its login and play. */
interface Configuration {
  /** Asks whether the client has the game's own data. Missing before 1.20.5. */
  question: Buffer | undefined;
  /** The registries and tags, and the end of the state. */
  withData: Buffer;
  /** The same for a client that has the data, and needs only the names. */
  withoutData: Buffer;
}

/** What the gateway says to clients of one version. Bytes that are the same for many are made once. */
export class Packets {
  /** 1.20.1 has no configuration state. */
  readonly configuration: Configuration | undefined;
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
    const login = this.#play('login', { ...loginPacket, ...view, entityId: 1, maxPlayers, enforcesSecureChat: false });
    this.configuration = dialect.has('configuration') ? this.#configuration() : undefined;
    this.#login = this.configuration ? login : Buffer.concat([login, this.#play('tags', tagsPacket(dialect))]);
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
      ...(this.dialect.protocol >= Release['1.20.3'] ? [this.#play('game_state_change', chunksFollow)] : []),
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

  #configuration(): Configuration {
    const { dialect } = this;
    const write = (name: string, params: object): Buffer => dialect.write('configuration', name, params);
    const registries = (withData: boolean): Buffer =>
      Buffer.concat([
        write('feature_flags', { features: ['minecraft:vanilla'] }),
        ...registryPackets(dialect, withData).map((params) => write('registry_data', params)),
        write('tags', tagsPacket(dialect)),
        write('finish_configuration', {}),
      ]);
    const packs = dialect.releases.map((version) => ({ namespace: 'minecraft', id: 'core', version }));
    const question = dialect.protocol >= Release['1.20.5'] ? write('select_known_packs', { packs }) : undefined;
    return { question, withData: registries(true), withoutData: registries(false) };
  }

  /** A section of zeros has no blocks, and one value for its blocks and one for its biomes. */
  #emptyChunk(): Buffer {
    const { protocol } = this.dialect;
    const isShort = protocol >= Release['1.21.5'];
    // 1.21.5 dropped the lengths of a section's two arrays, and 26.1 added a count of its fluids.
    const sectionBytes = 8 - (isShort ? 2 : 0) + (protocol >= Release['26.1'] ? 2 : 0);
    const unlit = { skyLightMask: [], blockLightMask: [], emptySkyLightMask: [], emptyBlockLightMask: [] };
    return this.#play('map_chunk', {
      x: 0,
      z: 0,
      heightmaps: isShort ? [] : { type: 'compound', name: '', value: {} },
      chunkData: Buffer.alloc(SECTIONS * sectionBytes),
      blockEntities: [],
      ...unlit,
      skyLight: [],
      blockLight: [],
    });
  }
}
