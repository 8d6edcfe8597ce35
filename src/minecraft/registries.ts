import { Release, type Dialect } from './dialect.js';

/** A tag of NBT, in the form that the protocol library writes. */
interface Nbt {
  type: string;
  value: unknown;
}
type NbtFields = Record<string, Nbt>;
/** By registry, and then by entry. An entry's place is its id on the wire. */
type Registries = Map<string, Map<string, Nbt>>;

const compound = (value: NbtFields): Nbt => ({ type: 'compound', value });
const string = (value: string): Nbt => ({ type: 'string', value });
const named = (name: string): string => `minecraft:${name}`;

/** A lobby has no use for these, and their entries name dozens of tags, which differ in every release. */
const SENT_EMPTY = ['enchantment', 'dialog', 'test_environment', 'test_instance'].map(named);
/** The registry in which the tag in a field is looked up. */
const TAGGED_FIELDS: Record<string, string> = { biomes: 'worldgen/biome', infiniburn: 'block', timelines: 'timeline' };
/** Other tags are sent with no members, as nothing in a lobby depends on them. */
const TAG_MEMBERS: Record<string, string[]> = { in_overworld: ['day', 'moon', 'early_game'] };
/** From 26.1 on, a client makes its items once it has the tags, and these items name them. */
const TAGS_OF_ITEMS = {
  damage_type: ['is_fire', 'is_explosion', 'bypasses_shield'],
  banner_pattern: 'flower creeper skull mojang globe piglin flow guster field_masoned bordure_indented'
    .split(' ')
    .map((pattern) => `pattern_item/${pattern}`),
};

const damageType = (id: string): NbtFields => ({
  message_id: string(id),
  scaling: string('when_caused_by_living_non_player'),
  exhaustion: { type: 'float', value: 0 },
});
const skin = (path: string): NbtFields => ({ asset_id: string(named(`entity/${path}`)) });
const WOLF_SOUNDS = ['ambient', 'death', 'growl', 'hurt', 'pant', 'whine'];
const wolfSounds = Object.fromEntries(
  WOLF_SOUNDS.map((kind) => [`${kind}_sound`, string(named(`entity.wolf.${kind}`))]),
);

/** What a client cannot do without. minecraft-data gives some releases the registries of an older one, which lack it. */
const REQUIRED: [since: number, registry: string, entry: string, fields: NbtFields][] = [
  [Release['1.21.2'], 'damage_type', 'ender_pearl', damageType('fall')],
  [Release['1.21.2'], 'damage_type', 'mace_smash', damageType('mace_smash')],
  [Release['1.21.5'], 'cat_variant', 'black', skin('cat/black')],
  [Release['1.21.5'], 'chicken_variant', 'temperate', skin('chicken/temperate_chicken')],
  [Release['1.21.5'], 'cow_variant', 'temperate', skin('cow/temperate_cow')],
  [Release['1.21.5'], 'frog_variant', 'temperate', skin('frog/temperate_frog')],
  [Release['1.21.5'], 'pig_variant', 'temperate', skin('pig/temperate_pig')],
  [Release['1.21.5'], 'wolf_sound_variant', 'classic', wolfSounds],
];

/**
 * The parameters of the `registry_data` packets. Without `withData` they have only names, and the client reads each
 * entry from its own copy of the game's data.
 */
export function registryPackets(dialect: Dialect, withData: boolean): object[] {
  if (dialect.protocol < Release['1.20.5']) return [{ codec: dialect.data.loginPacket.dimensionCodec }];
  return [...registriesOf(dialect)].map(([id, entries]) => ({
    id,
    entries: [...entries].map(([key, value]) => ({ key, value: withData ? value : undefined })),
  }));
}

/** The parameters of the `tags` packet. Mojang's client leaves if an entry names a tag that it was not sent. */
export function tagsPacket(dialect: Dialect): object {
  const isSplit = dialect.protocol >= Release['1.20.5'];
  const registries: Registries = isSplit ? registriesOf(dialect) : new Map();
  const wanted = new Map<string, Set<string>>();
  const want = (registry: string, tag: string): unknown =>
    wanted.set(named(registry), (wanted.get(named(registry)) ?? new Set<string>()).add(tag));
  const search = (node: unknown): void => {
    if (typeof node !== 'object' || node === null) return;
    for (const [field, child] of node instanceof Map ? node : Object.entries(node)) {
      const tag = Object.hasOwn(TAGGED_FIELDS, field) && /^#minecraft:(.+)/.exec(String((child as Nbt).value))?.[1];
      if (tag) want(TAGGED_FIELDS[field]!, tag);
      else search(child);
    }
  };
  search(isSplit ? registries : dialect.data.loginPacket.dimensionCodec);
  if (dialect.protocol >= Release['26.1']) {
    for (const [registry, tags] of Object.entries(TAGS_OF_ITEMS)) for (const tag of tags) want(registry, tag);
  }
  const tags = [...wanted].map(([tagType, names]) => {
    const ids = [...(registries.get(tagType)?.keys() ?? [])];
    const membersOf = (tag: string): number[] =>
      (TAG_MEMBERS[tag] ?? []).map((member) => ids.indexOf(named(member))).filter((id) => id >= 0);
    return { tagType, tags: [...names].map((tag) => ({ tagName: named(tag), entries: membersOf(tag) })) };
  });
  return { tags };
}

function registriesOf({ data, protocol }: Dialect): Registries {
  const registries: Registries = new Map();
  const known = Object.values(data.loginPacket.dimensionCodec) as { id: string; entries: ({ key: string } & Nbt)[] }[];
  for (const { id, entries } of known) {
    const kept = SENT_EMPTY.includes(id) ? [] : entries;
    registries.set(id, new Map(kept.map(({ key, value }) => [key, updated(id, value as Nbt, protocol)])));
  }
  for (const [since, registry, entry, fields] of REQUIRED) {
    if (protocol < since) continue;
    const entries = registries.get(named(registry)) ?? new Map<string, Nbt>();
    if (!entries.has(named(entry))) registries.set(named(registry), entries.set(named(entry), compound(fields)));
  }
  return registries;
}

/** Brings an entry that minecraft-data has from an older release into this one's form. */
function updated(registry: string, entry: Nbt, protocol: number): Nbt {
  const fields = entry.value as NbtFields;
  if (registry === named('worldgen/biome') && protocol >= Release['1.21.4']) {
    const effects = fields['effects']?.value as NbtFields | undefined;
    if (effects?.['music']?.type !== 'compound') return entry;
    const choices = [{ data: effects['music'], weight: { type: 'int', value: 1 } }];
    const music = { type: 'list', value: { type: 'compound', value: choices } };
    return compound({ ...fields, effects: compound({ ...effects, music }) });
  }
  if (registry === named('wolf_variant') && protocol >= Release['1.21.5'] && !('assets' in fields)) {
    const moods = ['wild', 'tame', 'angry'].map((mood): [string, Nbt] => [mood, fields[`${mood}_texture`]!]);
    return compound({ assets: compound(Object.fromEntries(moods)) });
  }
  return entry;
}
