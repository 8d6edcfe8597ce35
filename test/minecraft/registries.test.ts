// Mineflayer accepts anything. These tests hold what is on the wire to the rules that Mojang's client applies to it.
import { describe, expect, test } from 'vitest';
import { gatewayServer, load, NEWEST_LIBRARY, noNewestLibrary } from './support.js';

const VERSIONS = ['1.20.1', '1.20.4', '1.20.6', '1.21.1', '1.21.4', '1.21.5', '1.21.9', '1.21.11', '26.1'];
const VARIANTS_OF_1_21_5 = ['cat', 'chicken', 'cow', 'frog', 'pig', 'wolf_sound'].map((kind) => `${kind}_variant`);
/** The registry in which the game looks up what a field names. */
const LOOKED_UP_IN = {
  biomes: 'worldgen/biome',
  infiniburn: 'block',
  timelines: 'timeline',
  clock: 'world_clock',
  default_clock: 'world_clock',
};
const short = (name: string) => name.replace('minecraft:', '');

/** Joins, and gives all that the client was sent. With `hasPack` it answers as Mojang's client does. */
async function join(gateway, name: string, hasPack: boolean) {
  const client = gateway.client(name);
  const packets = {};
  client.on('packet', (data, meta) => (packets[meta.name] ??= []).push(data));
  const write = client.write.bind(client);
  client.write = (kind, params) =>
    write(kind, kind === 'select_known_packs' && hasPack ? { packs: packets[kind][0].packs.slice(0, 1) } : params);
  await client.playing;
  return packets;
}

/** By registry and entry, as plain data. */
function registriesIn({ registry_data: parts, login }) {
  const { simplify } = load('prismarine-nbt');
  const whole = parts?.[0].codec ?? login[0].dimensionCodec;
  const registries = whole
    ? Object.values(simplify(whole)).map(({ type, value }) => [type, value.map((each) => [each.name, each.element])])
    : parts.map(({ id, entries }) => [id, entries.map(({ key, value }) => [key, value && simplify(value)])]);
  return Object.fromEntries(registries.map(([id, entries]) => [short(id), new Map(entries)]));
}

function* stringsIn(node, field = '') {
  if (typeof node === 'string') yield [field, node];
  else if (Array.isArray(node) || node instanceof Map) for (const each of node.values()) yield* stringsIn(each, field);
  else for (const [key, each] of Object.entries(node ?? {})) yield* stringsIn(each, key);
}

describe.skipIf(noNewestLibrary)('what a client is sent', () => {
  test.each(VERSIONS)('on %s is complete, and every reference in it resolves', async (version) => {
    const gateway = await gatewayServer({ version }, NEWEST_LIBRARY);
    const since = (release: string) => load('minecraft-data')(version).version['>='](release);
    const packets = await join(gateway, 'Bot', false);
    const registries = registriesIn(packets);
    const tags = Object.fromEntries(packets.tags[0].tags.map((each) => [short(each.tagType), each.tags]));
    const hasTag = (registry: string, name: string) => tags[registry]?.some(({ tagName }) => tagName === name);

    const references = [...stringsIn(Object.values(registries))].filter(
      ([field, text]) => text.startsWith('#minecraft:') || field in LOOKED_UP_IN,
    );
    const resolves = ([field, text]) =>
      text.startsWith('#') ? hasTag(LOOKED_UP_IN[field], text.slice(1)) : registries[LOOKED_UP_IN[field]].has(text);
    expect(references.length).toBeGreaterThan(2);
    expect(references.filter((each) => !resolves(each))).toEqual([]);
    for (const [registry, list] of Object.entries(tags)) {
      for (const id of list.flatMap(({ entries }) => entries)) expect(id).toBeLessThan(registries[registry].size);
    }

    const { worldType, worldState } = packets.login[0];
    const dimensions = registries['dimension_type'];
    const dimension = since('1.20.5') ? [...dimensions.values()][worldState.dimension] : dimensions.get(worldType);
    expect(registries['worldgen/biome'].has('minecraft:plains')).toBe(true);
    const music = [...registries['worldgen/biome'].values()].flatMap(({ effects }) => [effects?.music ?? []].flat());
    expect(music.filter((each) => 'weight' in each !== since('1.21.4'))).toEqual([]);
    if (since('1.21.2')) expect(registries['damage_type'].has('minecraft:ender_pearl')).toBe(true);
    if (since('1.21.5')) {
      expect(VARIANTS_OF_1_21_5.filter((registry) => !(registries[registry]?.size > 0))).toEqual([]);
      expect(registries['wolf_variant'].get('minecraft:pale')).toHaveProperty('assets.wild');
    }
    if (since('26.1')) expect(hasTag('damage_type', 'minecraft:is_fire')).toBe(true);

    // A column of air that another library writes has the same length.
    const Column = load('prismarine-chunk')(version);
    const air = new Column({ minY: dimension.min_y, worldHeight: dimension.height });
    expect(packets.map_chunk[0].chunkData).toHaveLength(air.dump().length);

    if (!since('1.20.5')) return;
    const spared = await join(gateway, 'Steve', true);
    expect(spared.select_known_packs[0].packs).toContainEqual({ namespace: 'minecraft', id: 'core', version });
    const namesOf = (parts) => parts.map(({ id, entries }) => ({ id, entries: entries.map(({ key }) => ({ key })) }));
    expect([spared.registry_data, spared.tags]).toEqual([namesOf(packets.registry_data), packets.tags]);
    expect(gateway.errors()).toEqual([]);
  });

  test('a release that is newer than the gateway is refused, even if the library has it', async ({
    onTestFinished,
  }) => {
    const { supportedVersions } = load(NEWEST_LIBRARY);
    supportedVersions.push('26.2');
    onTestFinished(() => void supportedVersions.pop());
    await expect(gatewayServer({ version: '26.2' }, NEWEST_LIBRARY)).rejects.toThrow(
      /cannot speak.*1\.21\.11, 26\.1\.$/,
    );
  });
});
