import { checkFunction, show } from '../../core/checks.js';
import type { Entity } from '../../game/worlds/entity.js';
import type { Rotation, Vector3 } from '../../game/worlds/geometry.js';
import type { Location } from '../../game/worlds/location.js';
import type { Player } from '../../game/players/player.js';
import type { Text } from '../../game/text/text.js';
import type { User } from '../../game/players/users.js';
import type { World } from '../../game/worlds/world.js';
import { permissionRequirement, type Requirement } from '../cause.js';
import * as basic from './basic.js';
import * as choices from './choices.js';
import type { Source, Table } from './choices.js';
import * as entities from './entities.js';
import * as formats from './formats.js';
import type { Color } from './formats.js';
import * as places from './places.js';
import { guarded, isArgumentName, mayBeAbsent, takesTheRest, withLeaves } from './syntax.js';
import type { ArgumentCompleter, ArgumentContext, ArgumentParser, Leaf, NamedParameter, Syntax } from './syntax.js';
import * as time from './time.js';
import * as users from './users.js';

type ParameterTraits = Omit<NamedParameter, 'key'>;
type ValueOf<P> = P extends Parameter<infer Value, boolean> ? Value : never;
type ValuesOf<Parts> = { -readonly [Name in keyof Parts]: ValueOf<Parts[Name]> };

/** How to read one argument of type `T`. It is immutable, and each method returns a changed copy. */
export class Parameter<T = unknown, IsTerminal extends boolean = false> {
  /** Only for the compiler. */
  declare readonly '~types'?: { value: T; isTerminal: IsTerminal };
  readonly #traits: ParameterTraits;

  private constructor(traits: ParameterTraits) {
    this.#traits = traits;
  }

  /** A word, or text in single or double quotes. */
  static string(): Parameter<string> {
    return Parameter.#of(basic.string);
  }

  /** The rest of the line, as it was typed. */
  static remainingJoinedStrings(): Parameter<string> {
    return Parameter.#of(basic.rest);
  }

  static bool(): Parameter<boolean> {
    return Parameter.#of(basic.bool);
  }

  /** A whole number of 32 bits. */
  static integer(): Parameter<number> {
    return Parameter.#of(basic.integer);
  }

  static rangeInteger(min: number, max: number): Parameter<number> {
    return Parameter.#of(basic.rangeInteger(min, max));
  }

  /** A whole number of 64 bits. */
  static long(): Parameter<bigint> {
    return Parameter.#of(basic.long);
  }

  static doubleNumber(): Parameter<number> {
    return Parameter.#of(basic.rangeDouble(-Infinity, Infinity));
  }

  static rangeDouble(min: number, max: number): Parameter<number> {
    return Parameter.#of(basic.rangeDouble(min, max));
  }

  /** Online players: a name, a UUID, or a selector, which may match any number. */
  static player(): Parameter<Player[]> {
    return Parameter.#of(entities.players);
  }

  /** Exactly one online player. */
  static onePlayer(): Parameter<Player> {
    return Parameter.#of(entities.onePlayer);
  }

  /** As `player()`, but it is the sender when left out. */
  static playerOrTarget(): Parameter<Player[]> {
    return Parameter.player().default(entities.senderAsPlayers);
  }

  /** Players, online or not: a name, a UUID or a selector. They are looked up once the line has parsed. */
  static user(): Parameter<User[]> {
    return Parameter.#of(users.userKeys(false)).mapAsync(users.findUsers);
  }

  /** Exactly one player, online or not. */
  static oneUser(): Parameter<User> {
    return Parameter.#of(users.userKeys(true)).mapAsync(
      async (keys, context) => (await users.findUsers(keys, context))[0]!,
    );
  }

  /** Entities and players: a name, a UUID or a selector. */
  static entity(): Parameter<Entity[]> {
    return Parameter.#of(entities.entities);
  }

  static oneEntity(): Parameter<Entity> {
    return Parameter.#of(entities.oneEntity);
  }

  static world(): Parameter<World> {
    return Parameter.#of(places.world);
  }

  /** `[world] x y z`, with `~` and `^`. */
  static location(): Parameter<Location> {
    return Parameter.#of(places.location);
  }

  /** `x y z`, with `~` and `^`. */
  static vector3d(): Parameter<Vector3> {
    return Parameter.#of(places.vector);
  }

  /** `yaw pitch`, with `~`. It is the sender's rotation when left out. */
  static rotation(): Parameter<Rotation> {
    return Parameter.#of(places.rotation).default(places.senderRotation);
  }

  /** One of a list of words, or of the keys of a map or an object. A function is asked at each use. */
  static choices<const Word extends string>(options: Source<readonly Word[] | ReadonlySet<Word>>): Parameter<Word>;
  static choices<Value>(options: Source<Table<Value>>): Parameter<Value>;
  static choices<const Word extends string>(...options: Word[]): Parameter<Word>;
  static choices(...options: unknown[]): Parameter {
    return Parameter.#of(choices.choices(typeof options[0] === 'string' ? options : options[0]));
  }

  /** One of these words, which the usage spells out. */
  static literal<const Word extends string>(...words: Word[]): Parameter<Word> {
    return Parameter.#of(choices.literal(words));
  }

  /** A member of an enum, by its name. */
  static enumValue<const Enum extends Record<string, string | number>>(members: Enum): Parameter<Enum[keyof Enum]> {
    return Parameter.#of(choices.enumValue(members) as Leaf<Enum[keyof Enum]>);
  }

  /** An entry of a table keyed by `namespace:value`. A bare value is tried in each default namespace in turn. */
  static registryElement<Value>(registry: Source<Table<Value>>, ...defaultNamespaces: string[]): Parameter<Value> {
    return Parameter.#of(choices.registryElement(registry, defaultNamespaces) as Leaf<Value>);
  }

  /** `namespace:value`. With `null` for the default namespace, a bare value is refused. */
  static resourceKey(defaultNamespace: string | null = 'minecraft'): Parameter<string> {
    return Parameter.#of(formats.resourceKey(defaultNamespace));
  }

  /** Milliseconds, from text such as `90s`, `1h30m`, `5t` or `PT1H`. */
  static duration(): Parameter<number> {
    return Parameter.#of(time.duration);
  }

  /** An ISO date, time or both, in the server's time zone. */
  static dateTime(): Parameter<Date> {
    return Parameter.#of(time.dateTime);
  }

  /** A chat colour's name, `ff8800`, `#ff8800` or `255,136,0`. */
  static color(): Parameter<Color> {
    return Parameter.#of(formats.color);
  }

  static uuid(): Parameter<string> {
    return Parameter.#of(formats.uuid);
  }

  /** An IPv4 or IPv6 address. A host name is refused, and never looked up. */
  static ip(): Parameter<string> {
    return Parameter.#of(formats.ip);
  }

  /** Nothing is fetched. */
  static url(): Parameter<URL> {
    return Parameter.#of(formats.url);
  }

  /** A parameter of your own. Of several parsers, the first to succeed wins. */
  static custom<Value>(parser: ArgumentParser<Value>, ...others: ArgumentParser<Value>[]): Parameter<Value> {
    return Parameter.#of(basic.custom([parser, ...others]));
  }

  /** All of the parts, in order: a list of them gives a tuple, and an object of them gives an object. */
  static seq<const Parts extends Parameter[]>(...parts: Parts): Parameter<ValuesOf<Parts>>;
  static seq<const Parts extends Record<string, Parameter>>(parts: Parts): Parameter<ValuesOf<Parts>>;
  static seq(...given: unknown[]): Parameter {
    const named = given[0] instanceof Parameter ? undefined : (given[0] as object | undefined);
    const parts = Parameter.#partsOf('seq', named ? Object.values(named) : given);
    if (parts.slice(0, -1).some(takesTheRest)) {
      throw new TypeError('Only the last part of seq() can take the rest of the line.');
    }
    return Parameter.#from({ kind: 'seq', parts, names: named && Object.keys(named).map(checkKey) });
  }

  /** The first of the alternatives with which the whole line parses. */
  static firstOf<const Parts extends Parameter[]>(...alternatives: Parts): Parameter<ValueOf<Parts[number]>> {
    return Parameter.#from({ kind: 'firstOf', parts: Parameter.#partsOf('firstOf', alternatives) });
  }

  /** May be left out, and is then undefined. */
  optional(): Parameter<T | undefined, IsTerminal> {
    return this.default(undefined);
  }

  /** May be left out, and then has this value. A function is called for each run, and may throw a CommandError. */
  default<const Fallback = T>(
    fallback: Fallback | ((context: ArgumentContext) => Fallback),
  ): Parameter<Exclude<T, undefined> | Fallback, IsTerminal> {
    const { syntax } = this.#traits;
    const make = typeof fallback === 'function' ? (fallback as () => Fallback) : () => fallback;
    return this.#with({
      syntax: { kind: 'optional', inner: syntax.kind === 'optional' ? syntax.inner : syntax, fallback: make },
    });
  }

  /** One or more, up to the end of the line. For none or more, add `.default([])`. */
  repeated(): Parameter<T[], IsTerminal> {
    const inner = this.#traits.syntax;
    if (mayBeAbsent(inner)) throw new TypeError('What is optional cannot be repeated. Use .repeated().optional().');
    if (takesTheRest(inner)) throw new TypeError('What takes the rest of the line cannot be repeated.');
    return this.#with({ syntax: { kind: 'repeated', inner } });
  }

  /** The command may stop after this parameter, though required ones follow. They are then undefined. */
  terminal(): Parameter<T, true> {
    return this.#with({ isTerminal: true });
  }

  /** Converts or checks the value while the line is parsed. Throw a CommandError to refuse it. */
  map<Mapped>(map: (value: T, context: ArgumentContext) => Mapped): Parameter<Mapped, IsTerminal> {
    checkFunction('The argument of map()', map);
    return this.#with({ syntax: { kind: 'mapped', inner: this.#traits.syntax, map, isAsync: false } });
  }

  /** As `map`, but it runs once the whole line has parsed and may await a job. The executor waits for it. */
  mapAsync<Mapped>(map: (value: T, context: ArgumentContext) => PromiseLike<Mapped>): Parameter<Mapped, IsTerminal> {
    checkFunction('The argument of mapAsync()', map);
    return this.#with({ syntax: { kind: 'mapped', inner: this.#traits.syntax, map, isAsync: true } });
  }

  /** Without the permission, an optional parameter is skipped and a required one cannot be used. */
  permission(permission: string): Parameter<T, IsTerminal> {
    return this.requires(permissionRequirement(permission));
  }

  requires(requirement: Requirement): Parameter<T, IsTerminal> {
    checkFunction('A requirement', requirement);
    return this.#with({ syntax: guarded(this.#traits.syntax, requirement) });
  }

  /** Replaces its completions with a list, or with a function, which may await a job. */
  completer(completer: ArgumentCompleter | readonly (string | number)[]): Parameter<T, IsTerminal> {
    if (!Array.isArray(completer)) checkFunction('A completer', completer);
    const complete = typeof completer === 'function' ? completer : () => completer;
    return this.#with({ syntax: withLeaves(this.#traits.syntax, (leaf) => ({ ...leaf, complete })) });
  }

  /** What help and conversations say about it. */
  description(description: string | Text): Parameter<T, IsTerminal> {
    return this.#with({ description });
  }

  /** What the usage shows in place of `<name>`. */
  usage(usage: string): Parameter<T, IsTerminal> {
    return this.#with({ usage });
  }

  /** @internal */
  static named(key: string, parameter: unknown): NamedParameter {
    if (parameter instanceof Parameter) return { key, ...parameter.#traits };
    const hint = typeof parameter === 'function' ? ' Call the factory, as in Parameter.string().' : '';
    throw new TypeError(`"${key}" needs a Parameter, but got ${show(parameter)}.${hint}`);
  }

  #with<Value, Terminal extends boolean>(changes: Partial<ParameterTraits>): Parameter<Value, Terminal> {
    return new Parameter({ ...this.#traits, ...changes });
  }

  static #of<Value>(leaf: Leaf<Value>): Parameter<Value> {
    return Parameter.#from({ kind: 'leaf', leaf });
  }

  static #from<Value>(syntax: Syntax): Parameter<Value> {
    return new Parameter({ syntax, isTerminal: false, description: undefined, usage: undefined });
  }

  static #partsOf(factory: string, parts: unknown[]): Syntax[] {
    if (parts.length === 0) throw new TypeError(`${factory}() needs at least one parameter.`);
    return parts.map((part) => {
      const { syntax, isTerminal } = Parameter.named(`${factory}()`, part);
      if (isTerminal) throw new TypeError(`A part of ${factory}() cannot be terminal. Make the whole of it terminal.`);
      return syntax;
    });
  }
}

export function checkKey(name: unknown): string {
  if (isArgumentName(name)) return name;
  throw new TypeError(`A parameter's name is a letter, then letters, digits, '_' or '-', but got ${show(name)}.`);
}
