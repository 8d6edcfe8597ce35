import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isThenable, show } from '../../core/checks.js';
import { ignore } from '../../core/deferred.js';
import { didYouMean } from '../../core/nearest.js';
import type { ConfigProblem } from '../errors.js';
import { positionOf } from '../source.js';
import { asBoolean, asChoice, asList, asNumeric, asString, dashed, folded } from '../tree/conversions.js';
import { describeValue, isScalar, pathText, valueOf, type ConfigPath, type Value } from '../tree/value.js';
import { SchemaInput } from './input.js';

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
  for (let round = 0, isChanged = true; isChanged && round < MOST_ROUNDS; round++) {
    const { issues = [] } = yield input.present(true);
    const refused = new Map(issues.map((issue) => [locate(input, issue), issue]));
    isChanged = [...refused].map(([child, issue]) => tryAnother(child, issue)).includes(true);
  }
  const result = yield input.present(false);
  const describe = (child: SchemaInput, message: string): ConfigProblem => problemAt(child, message, place.path ?? []);
  const errors = (result.issues ?? []).flatMap((issue: Issue) => {
    const child = locate(input, issue);
    if (!Array.isArray(issue.keys)) return [describe(child, explain(child, issue))];
    return issue.keys.map((key) =>
      describe(child.named(String(key)), `There is no such setting.${hintFor(child.named(String(key)))}`),
    );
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

function locate(root: SchemaInput, { path = [] }: Issue): SchemaInput {
  let input = root;
  for (const segment of path) {
    const key = typeof segment === 'object' ? segment.key : segment;
    input = input.named(typeof key === 'number' ? key : String(key));
  }
  return input;
}

function tryAnother(input: SchemaInput, issue: Issue): boolean {
  const hasRightType =
    issue.kind === 'validation' || /^(?:too_|custom|invalid_format|not_multiple|unrecognized)/.test(String(issue.code));
  if (input.isSettled || hasRightType) return false;
  input.alternatives ??= alternativesTo(input.original, issue);
  input.isSettled = input.alternatives.length === 0;
  const previous = input.value;
  const next = input.isSettled ? input.original : input.alternatives.shift();
  if (next !== previous) input.readAs(next);
  return next !== previous;
}

function alternativesTo(value: Value | undefined, { expected, values }: Issue): (Value | undefined)[] {
  const mayBe = (kinds: RegExp): boolean => typeof expected !== 'string' || kinds.test(expected);
  const [mayBeList, mayBeSection] = [mayBe(/array|tuple|\[/i), mayBe(/object|record|^"|\{/i)];
  const holding = (data: Value['data']): Value => valueOf(data, value?.source, value?.offset);
  if (value?.data == null) {
    const empties = [...(mayBeSection ? [holding(new Map())] : []), ...(mayBeList ? [holding([])] : [])];
    return value === undefined ? empties : [undefined, ...empties];
  }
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
  if (input.value === undefined) return code === 'custom' ? sentence : `This setting is missing. ${sentence}`;
  if (!isScalar(input.value.data)) return sentence;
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
