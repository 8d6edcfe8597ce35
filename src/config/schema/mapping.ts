import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isThenable, show } from '../../core/checks.js';
import { ignore } from '../../core/deferred.js';
import { readIsoTime } from '../../core/text/iso-time.js';
import { didYouMean } from '../../core/text/nearest.js';
import { pathText } from '../../core/text/path.js';
import type { ConfigProblem } from '../errors.js';
import { positionOf } from '../source.js';
import { asBoolean, asChoice, asList, asNumeric, asString, dashed, folded } from '../tree/conversions.js';
import { describeValue, isLeftBlank, isScalar, valueOf, type ConfigPath, type Value } from '../tree/value.js';
import { SchemaInput, type OfferedValue } from './input.js';

export interface Mapped<T> {
  /** Undefined if there are errors. */
  readonly value: T | undefined;
  readonly errors: readonly ConfigProblem[];
  readonly warnings: readonly ConfigProblem[];
  readonly input: SchemaInput;
}

export interface MappingPlace {
  /** Where the value lies in its file. */
  readonly path?: ConfigPath;
  /** A key of the root that need not be in the schema. */
  readonly reserved?: string;
}

/** An issue, with the fields beyond the standard that Zod, Valibot or ArkType give. They only sharpen the result. */
interface Issue extends StandardSchemaV1.Issue {
  readonly code?: unknown;
  readonly kind?: unknown;
  readonly type?: unknown;
  readonly expected?: unknown;
  readonly values?: unknown;
  readonly keys?: unknown;
}

type Result<T> = StandardSchemaV1.Result<T>;

const MOST_ROUNDS = 32;

export function checkSchema(where: string, schema: unknown): void {
  if (typeof (schema as Partial<StandardSchemaV1> | undefined)?.['~standard']?.validate === 'function') return;
  throw new TypeError(`${where} takes a Standard Schema, such as z.object({ … }), but got ${show(schema)}.`);
}

export async function mapValue<T>(schema: StandardSchemaV1<unknown, T>, value: Value | undefined, place: MappingPlace) {
  const rounds = mapping<T>(value, place);
  let round = rounds.next();
  while (!round.done) round = rounds.next(await schema['~standard'].validate(round.value));
  return round.value;
}

export function mapValueNow<T>(schema: StandardSchemaV1<unknown, T>, value: Value | undefined, place: MappingPlace) {
  const rounds = mapping<T>(value, place);
  let round = rounds.next();
  while (!round.done) {
    const result = schema['~standard'].validate(round.value);
    if (isThenable(result)) {
      result.then(ignore, ignore);
      throw new TypeError('get() cannot wait for an asynchronous schema. Use loadSettings() or plugin.config().');
    }
    round = rounds.next(result);
  }
  return round.value;
}

/** Yields inputs to validate. A value that the schema refuses is offered in its other readings, "8080" as 8080. */
function* mapping<T>(value: Value | undefined, place: MappingPlace): Generator<unknown, Mapped<T>, Result<T>> {
  const input = new SchemaInput(value, undefined, undefined, place.reserved);
  const blanks = new Map<SchemaInput, OfferedValue>();
  for (let round = 0, isChanged = true; isChanged && round < MOST_ROUNDS; round++) {
    const { issues = [] } = yield input.present(true);
    const refused = new Map(issues.map((issue) => [locate(input, issue), issue]));
    for (const [child, issue] of refused) {
      const empty = isLeftBlank(child.original) ? emptyCollection(child.original!, issue) : undefined;
      if (empty) blanks.set(child, empty);
    }
    isChanged = [...refused].map(([child, issue]) => tryAnother(child, issue)).includes(true);
  }
  const result = yield* withBlanksEmptied(input, blanks);
  const describe = (child: SchemaInput, message: string): ConfigProblem => problemAt(child, message, place.path ?? []);
  const errors = (result.issues ?? []).flatMap((issue: Issue) => {
    const child = locate(input, issue);
    if (!Array.isArray(issue.keys)) return [describe(child, explain(child, issue))];
    const strays = issue.keys.map((key) => child.named(String(key)));
    return strays.map((stray) => describe(stray, `There is no such setting.${hintFor(stray)}`));
  });
  const warnings = [...input.unknown()].map((child) =>
    describe(child, `There is no such setting, so it is ignored.${hintFor(child)}`),
  );
  const byLine = (a: ConfigProblem, b: ConfigProblem): number => (a.line ?? 0) - (b.line ?? 0);
  return {
    value: result.issues ? undefined : result.value,
    errors: errors.sort(byLine),
    warnings: warnings.sort(byLine),
    input,
  };
}

/**
 * The last validation. A list or a record whose entries were all commented out is empty, so that its default does not
 * bring them back. One that is optional, with no default, stays absent.
 */
function* withBlanksEmptied<T>(
  root: SchemaInput,
  blanks: ReadonlyMap<SchemaInput, OfferedValue>,
): Generator<unknown, Result<T>, Result<T>> {
  const asAbsent = yield root.present(false);
  const absent = [...blanks].filter(([input]) => input.value === undefined);
  if (absent.length === 0) return asAbsent;
  for (const [input, empty] of absent) input.readAs(empty);
  const asEmpty = yield root.present(true);
  for (const [input] of absent) {
    const hasNoDefault = !asAbsent.issues && input.partOf(asAbsent.value) === undefined;
    if (hasNoDefault && (asEmpty.issues || input.partOf(asEmpty.value) !== undefined)) input.readAs(undefined);
  }
  return yield root.present(false);
}

function locate(root: SchemaInput, { path = [] }: Issue): SchemaInput {
  let input = root;
  for (const segment of path) {
    if (input.value?.as === 'set') break;
    const key = typeof segment === 'object' ? segment.key : segment;
    input = input.named(typeof key === 'number' ? key : String(key));
  }
  return input;
}

function tryAnother(input: SchemaInput, issue: Issue): boolean {
  const hasRightType =
    issue.kind === 'validation' || /^(?:too_|custom|invalid_format|not_multiple|unrecognized)/.test(String(issue.code));
  if (input.isSettled || hasRightType) return false;
  if (input.value?.as === 'set') {
    // An issue does not say which item of a set it is about.
    const items = (input.value.data as Value[]).map((_, index) => input.at(index));
    const fits = ({ value }: SchemaInput): boolean =>
      typeof value?.data === issue.expected || (Array.isArray(issue.values) && issue.values.includes(value?.data));
    return items.map((item) => !fits(item) && tryAnother(item, issue)).includes(true);
  }
  input.alternatives ??= alternativesTo(input.original, issue);
  input.isSettled = input.alternatives.length === 0;
  const previous = input.value;
  const next = input.isSettled ? input.original : input.alternatives.shift();
  if (next !== previous) input.readAs(next);
  return next !== previous;
}

/** The type that an issue asks for, in Zod's words. */
function wantedType({ expected, type }: Issue): string {
  return type === 'record' ? type : String(expected).replace(/^an? /, '').toLowerCase();
}

function emptyCollection({ source, offset }: Value, issue: Issue): OfferedValue | undefined {
  const type = wantedType(issue);
  if (!['array', 'set', 'record', 'map'].includes(type)) return undefined;
  const empty = valueOf(type === 'array' || type === 'set' ? [] : new Map(), source, offset);
  return type === 'set' || type === 'map' ? { ...empty, as: type } : empty;
}

function alternativesTo(value: Value | undefined, issue: Issue): (OfferedValue | undefined)[] {
  const { expected, values } = issue;
  const mayBe = (kinds: RegExp): boolean => typeof expected !== 'string' || kinds.test(expected);
  const [mayBeList, mayBeSection] = [mayBe(/array|tuple|\[/i), mayBe(/object|record|^"|\{/i)];
  const holding = (data: Value['data']): Value => valueOf(data, value?.source, value?.offset);
  const as = wantedType(issue);
  if (value?.data == null || isLeftBlank(value)) {
    const empties: OfferedValue[] = [
      ...(mayBeSection ? [holding(new Map())] : []),
      ...(mayBeList ? [holding([])] : []),
    ];
    if (as === 'set' || as === 'map') empties.push(emptyCollection(holding(null), issue)!);
    return value === undefined ? empties : [undefined, ...empties];
  }
  if (as === 'set' && asList(value)) return [{ ...holding(asList(value)!), as }];
  if (as === 'map' && value.data instanceof Map) return [{ ...value, as }];
  if (as === 'date' && typeof value.data === 'string' && readIsoTime(value.data)) return [{ ...value, as }];
  const number = asNumeric(value);
  const choices = Array.isArray(values) ? values.filter((choice) => typeof choice === 'string') : [];
  const readings = new Set([
    number,
    Number.isSafeInteger(number) ? BigInt(number!) : undefined,
    asBoolean(value),
    asString(value),
    asChoice(value, choices),
    mayBeList ? asList(value) : undefined,
  ]);
  return [...readings].filter((data) => data !== undefined && data !== value.data).map((data) => holding(data!));
}

function explain(input: SchemaInput, { message, values, code }: Issue): string {
  const sentence = /[.!?]$/.test(message) ? message : `${message}.`;
  if (input.value === undefined) {
    return code === 'custom' ? sentence : `This setting is missing.${/\bNaN\b/.test(message) ? '' : ` ${sentence}`}`;
  }
  if (!isScalar(input.value.data)) return sentence;
  // That is how parseDuration() and parseBytes() refuse a text.
  if (/\bNaN\b/.test(message)) {
    const forms = 'a duration as 30s, 5min or 1h30m, a size as 512K or 10MB, and any other number in digits alone';
    return `${describeValue(input.value)} cannot be read as an amount. Write ${forms}.`;
  }
  const hint = Array.isArray(values) ? didYouMean(String(input.value.data), values.map(String)) : '';
  return `${sentence} Found ${describeValue(input.value)}.${hint}`;
}

function hintFor({ parent, key }: SchemaInput): string {
  const twin = [...parent!.asked].find((name) => folded(name) === folded(String(key)));
  if (twin !== undefined) return ` It repeats '${parent!.named(twin).key}'.`;
  return didYouMean(String(key), [...parent!.asked].map(dashed));
}

/** A missing value is reported where its section is. */
function problemAt(input: SchemaInput, message: string, base: ConfigPath): ConfigProblem {
  let holder: SchemaInput | undefined = input;
  while (holder && holder.original?.source === undefined) holder = holder.parent;
  const place = holder && positionOf(holder.original!.source!, holder.original!.offset);
  return { ...place, path: pathText([...base, ...input.path]), message };
}
