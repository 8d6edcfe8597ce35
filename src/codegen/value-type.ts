import { didYouMean } from '../core/text/nearest.js';
import { simpleName, type JavaType } from './java-type.js';

/** The Java names of each kind of single value. */
const NAMES_OF_SCALAR = {
  boolean: ['Z', 'boolean', 'Boolean', 'bool'],
  byte: ['B', 'byte', 'Byte'],
  short: ['S', 'short', 'Short'],
  int: ['I', 'int', 'Integer'],
  long: ['J', 'L', 'long', 'Long', 'bigint', 'Ticks'],
  float: ['F', 'float', 'Float'],
  double: ['D', 'double', 'Double', 'Number', 'number'],
  char: ['C', 'char', 'Character'],
  string: ['String', 'string', 'CharSequence', 'URI', 'URL', 'Path', 'Locale'],
  uuid: ['UUID'],
  date: ['Date', 'Instant', 'ZonedDateTime', 'OffsetDateTime', 'Timestamp'],
  localDate: ['LocalDate'],
  localTime: ['LocalTime'],
  localDateTime: ['LocalDateTime'],
  duration: ['Duration'],
  bigInteger: ['BigInteger'],
  bigDecimal: ['BigDecimal'],
  text: ['Text', 'Component', 'TextComponent'],
  vector: ['Vector3', 'Vector3d', 'Vector3f', 'Vector3i', 'Vector3l'],
  location: ['Location', 'ServerLocation'],
  color: ['Color'],
  id: (
    'ResourceKey CatalogKey CatalogType ToolType ArmorType DamageType TreeType ItemType BlockType EntityType BiomeType DimensionType FluidType SoundType ' +
    'ParticleType PotionEffectType EnchantmentType Enchantment GameMode Difficulty Weather DyeColor TextColor ' +
    'Direction Axis HandType EquipmentType Currency Profession Career Biome NotePitch ' +
    'FireworkShape HorseColor HorseStyle CollisionRule DisplaySlot ' +
    'BannerPatternShape BossBarColor BossBarOverlay NamedTextColor HandPreference'
  ).split(' '),
  view: ['DataContainer', 'DataView', 'MemoryDataContainer'],
} as const satisfies Record<string, readonly string[]>;

export type ScalarKind = keyof typeof NAMES_OF_SCALAR | 'bytes' | 'constant';

const SCALAR_OF_NAME = new Map(
  Object.entries(NAMES_OF_SCALAR).flatMap(([kind, names]) => names.map((name) => [name, kind as ScalarKind] as const)),
);
/** Of the many catalog types, one is close to almost any name. */
const TYPO_TARGETS = [...SCALAR_OF_NAME]
  .flatMap(([name, kind]) => (kind === 'id' ? [] : name))
  .concat('List', 'Set', 'Map');
const LIST = /^(?:(?:Array|Linked|Immutable|CopyOnWriteArray)?List|Collection|Iterable|Queue|(?:Array)?Deque|Array)$/;
const SET = /^(?:Hash|LinkedHash|Tree|Sorted|Navigable|Enum|Immutable)?Set$/;
const MAP = /^(?:Hash|LinkedHash|Tree|Sorted|Navigable|Enum|Immutable|Concurrent|ConcurrentHash)?Map$/;
const NOT_KEYS: readonly ScalarKind[] = ['date', 'bigInteger', 'text', 'vector', 'location', 'view', 'bytes'];

/** A serializable class or an enum of the user's, and the module that exports it. */
export interface ClassType {
  kind: 'class';
  name: string;
  from: string;
  isEnum?: boolean;
  /** A generated class has no constants. */
  isGenerated?: boolean;
}

export type SpecType =
  | { kind: 'scalar'; scalar: ScalarKind }
  | { kind: 'list' | 'set'; item: SpecType }
  | { kind: 'map'; key: ScalarKind; item: SpecType }
  | ClassType;

export interface TypeContext {
  /** The user's class of this name, which may be qualified. */
  findClass(name: string): ClassType | undefined;
  /** The name with its package, if the spec imports it. */
  qualified(name: string): string;
  /** Whether the spec shows a Java type to be an enum, by naming one of its constants or by an EnumSet of it. */
  isEnum(name: string): boolean;
  note(message: string): void;
  fail(message: string): never;
}

const scalar = (kind: ScalarKind): SpecType => ({ kind: 'scalar', scalar: kind });

export function resolveType(type: JavaType, context: TypeContext): SpecType {
  const name = simpleName(type.name);
  const argumentsOf = (example: string, count: number) => {
    if (type.args.length !== count) context.fail(`${name} needs its content: write full-type = "${name}<${example}>".`);
    return type.args.map((each) => resolveType(each, context));
  };

  if (name === '[]' || LIST.test(name) || SET.test(name)) {
    const item = argumentsOf('String', 1)[0]!;
    if (name === '[]' && item.kind === 'scalar' && item.scalar === 'byte') return scalar('bytes');
    return { kind: SET.test(name) ? 'set' : 'list', item };
  }
  if (MAP.test(name)) {
    const [key, item] = argumentsOf('UUID, Integer', 2) as [SpecType, SpecType];
    if (key.kind === 'scalar' && !NOT_KEYS.includes(key.scalar)) return { kind: 'map', key: key.scalar, item };
    context.note(`A Map compares objects by identity, so its ${simpleName(type.args[0]!.name)} keys become strings.`);
    return { kind: 'map', key: 'string', item };
  }
  if (name === 'Optional') context.fail('Optional cannot be inside another type. Use optional = true on the field.');

  const own = /^(?:java|org\.spongepowered)\./.test(type.name) ? undefined : context.findClass(type.name);
  if (own !== undefined) return own;
  const known = SCALAR_OF_NAME.get(name);
  if (known !== undefined) return scalar(known);

  // Sponge has hundreds of catalog types, and names or places nearly all of them alike.
  if (/^org\.spongepowered\..*(?:\.type\.\w+|Type)$/.test(context.qualified(type.name))) return scalar('id');
  if (context.isEnum(name)) return scalar('constant');

  const isDeliberate = context.qualified(type.name).includes('.');
  const hint = isDeliberate || /.Type$/.test(name) ? '' : didYouMean(name, TYPO_TARGETS);
  if (hint !== '') context.fail(`There is no type '${name}'.${hint}`);
  if (/.Type$/.test(name)) {
    context.note(`${name} is taken for a catalog type or an enum, and held as a string. ${forOwnClass(name)}`);
    return scalar('constant');
  }
  if (name.length === 1) context.fail(`There is no primitive '${name}'. They are Z, B, S, I, J or L, F, D and C.`);
  context.note(`${name} is held as a DataContainer. ${forOwnClass(name)}`);
  return scalar('view');
}

function forOwnClass(name: string): string {
  return `For a class of your own, generate it too, or add "${name} from ./file.js" to imports.`;
}
