import { createRequire } from 'node:module';
import { show } from '../core/checks.js';
import { importOptional, resolveOptional } from '../core/process/optional-package.js';
import { LoadError, type Text } from '../index.js';
import { componentOf, nbtOf } from './components.js';
import { readVarInt, varInt, withLength } from './varint.js';

/** The protocol numbers of the releases that changed what the gateway says. */
export const Release = {
  '1.20': 763,
  '1.20.3': 765,
  '1.20.5': 766,
  '1.21.2': 768,
  '1.21.4': 769,
  '1.21.5': 770,
  '26.1': 775,
} as const;

export type State = 'handshaking' | 'status' | 'login' | 'configuration' | 'play';
type Direction = 'toServer' | 'toClient';

// What is used of minecraft-protocol and its minecraft-data, which need not be installed for this to compile.
interface Protocol {
  supportedVersions: string[];
  createSerializer(options: object): { createPacketBuffer(packet: object): Buffer };
  createDeserializer(options: object): {
    parsePacketBuffer(bytes: Buffer): { data: { params: unknown }; metadata: { size: number } };
  };
}
type PacketType = [kind: string, fields: [name: { type: [kind: string, { mappings: Record<string, string> }] }]];
interface GameData {
  version: { version: number; minecraftVersion: string };
  protocol: Partial<Record<State, Record<Direction, { types: { packet: PacketType } }>>>;
  loginPacket: { dimensionCodec: object };
  supportFeature(name: string): boolean;
}

interface GameDataLibrary {
  (version: string): GameData | null;
  versions: { pc: GameData['version'][] };
}

const RELEASE_NAME = /^\d+\.\d+(?:\.\d+)?$/;

interface Codec {
  writer: ReturnType<Protocol['createSerializer']>;
  reader: ReturnType<Protocol['createDeserializer']>;
  incoming: Map<number, string>;
  outgoing: Map<string, number>;
}

/** One version of the protocol. It turns packets into framed bytes, which many clients can share, and back. */
export class Dialect {
  readonly protocol: number;
  readonly #codecs = new Map<State, Codec>();

  private constructor(
    readonly name: string,
    readonly data: GameData,
    /** Every release that speaks this protocol, such as 1.21 and 1.21.1. */
    readonly releases: string[],
    library: Protocol,
  ) {
    this.protocol = data.version.version;
    // Each takes tens of milliseconds to compile, which no player's arrival should cost a tick.
    for (const [state, packets] of Object.entries(data.protocol)) {
      if (!('toServer' in packets)) continue;
      const options = { state, isServer: true, version: data.version.minecraftVersion };
      const ids = (direction: Direction): [number, string][] =>
        Object.entries(packets[direction].types.packet[1][0].type[1].mappings).map(([id, each]) => [Number(id), each]);
      this.#codecs.set(state as State, {
        writer: library.createSerializer(options),
        reader: library.createDeserializer(options),
        incoming: new Map(ids('toServer')),
        outgoing: new Map(ids('toClient').map(([id, each]) => [each, id])),
      });
    }
  }

  /** Rejects with a LoadError if the package, or one of the versions, is missing. */
  static async load(versions: readonly string[], from: string | undefined): Promise<Dialect[]> {
    const options = { neededBy: 'The Minecraft gateway', from };
    const library = await importOptional<Protocol>('minecraft-protocol', options);
    const require = createRequire(resolveOptional('minecraft-protocol', options));
    const dataOf = require('minecraft-data') as GameDataLibrary;
    const releases = dataOf.versions.pc.filter(({ minecraftVersion }) => RELEASE_NAME.test(minecraftVersion));
    const protocolOf = (name: string): number => releases.find((each) => each.minecraftVersion === name)?.version ?? 0;
    // A later release may change a chunk or a registry in ways that the library's codecs do not show.
    const known = library.supportedVersions.filter(
      (name) => protocolOf(name) >= Release['1.20'] && protocolOf(name) <= Release['26.1'],
    );
    return versions.map((version) => {
      const protocol = protocolOf(version);
      const spoken = known.find((each) => protocolOf(each) === protocol);
      const alike = releases.filter((each) => each.version === protocol).map((each) => each.minecraftVersion);
      if (spoken !== undefined) return new Dialect(version, dataOf(spoken)!, [...new Set(alike)], library);
      throw new LoadError(
        `The Minecraft gateway cannot speak version ${show(version)}. With the minecraft-protocol that is installed, ` +
          `it speaks ${known.join(', ')}.`,
      );
    });
  }

  has(state: State): boolean {
    return this.#codecs.has(state);
  }

  /** Throws if the version has no such packet. */
  nameOf(state: State, packet: Buffer): string {
    const name = this.#codecs.get(state)!.incoming.get(readVarInt(packet)?.value ?? -1);
    if (name === undefined) throw new RangeError('its id is unknown');
    return name;
  }

  read(state: State, packet: Buffer): unknown {
    const { data, metadata } = this.#codecs.get(state)!.reader.parsePacketBuffer(packet);
    if (metadata.size !== packet.length) throw new RangeError('it is longer than its fields');
    return data.params;
  }

  write(state: State, name: string, params: object): Buffer {
    return withLength(this.#codecs.get(state)!.writer.createPacketBuffer({ name, params }));
  }

  /** A packet whose first field is a chat component. */
  writeText(state: State, name: string, text: Text, ...rest: number[]): Buffer {
    const component = componentOf(text, state === 'play' ? this.protocol : undefined);
    const isNbt = state !== 'login' && this.data.supportFeature('chatPacketsUseNbtComponents');
    const field = isNbt ? nbtOf(component) : withLength(Buffer.from(JSON.stringify(component)));
    return withLength(varInt(this.#codecs.get(state)!.outgoing.get(name)!), field, Buffer.from(rest));
  }
}
