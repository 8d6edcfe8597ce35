import type { SchemaColumn, SqliteSchema } from './schema.js';
import { itemsOf, termsOf, walk, type Term } from './terms.js';
import { storedText, TIME_FUNCTION } from './times.js';
import { bindable, kindOf, type ColumnKind } from './values.js';

const ORDERINGS = new Set(['<', '<=', '>', '>=', 'between']);
const COMPARISONS = new Set([...ORDERINGS, '=', '==', '<>', '!=', 'is']);
/** A value beside one of these is only a part of an operand. */
const ARITHMETIC = new Set(['||', '+', '-', '*', '/', '%', '->', '->>']);
/** Functions whose result is one of their arguments. */
const PICKERS = new Set(['min', 'max', 'coalesce', 'ifnull', 'lag', 'lead', 'first_value', 'last_value']);
const WRITES = new Set(['insert', 'replace', 'update', 'delete']);
const READS = new Set(['select', 'values', 'with']);

interface SqlEdit {
  readonly term: Term;
  readonly text: string;
  /** If set, the edit is made only when this parameter is a Date. */
  readonly ifDate?: number | undefined;
}

/**
 * One statement, with the kind of column that each of its values meets. PostgreSQL works that out by itself, and so
 * knows that '2026-03-01T04:00Z' is a time in one place and text in another. SQLite does not.
 */
export class AnalysedQuery {
  readonly changesSchema: boolean;
  readonly changesRows: boolean;
  readonly #sql: string;
  readonly #schema: SqliteSchema;
  /** The tables that it names, by their names and their aliases. */
  readonly #tables = new Map<string, SchemaColumn[]>();
  /** The columns that it gives another name. */
  readonly #aliases: Pick<SchemaColumn, 'name' | 'kind'>[] = [];
  readonly #parameterKinds: ColumnKind[] = [];
  /** The names of the results that are times, though they are no columns. */
  readonly #timeResults = new Set<string>();
  readonly #edits: SqlEdit[] = [];
  /** Whether a Date whose column is not known may meet a stored time. */
  #hasTimes = false;

  constructor(sql: string, schema: SqliteSchema) {
    const terms = termsOf(sql);
    const verb = terms[0]?.text ?? '';
    this.#sql = sql;
    this.#schema = schema;
    this.changesRows = WRITES.has(verb);
    this.changesSchema = ['create', 'alter', 'drop'].includes(verb);
    if (!this.changesRows && !READS.has(verb)) return;
    walk(terms, (_, position, siblings) => this.#noteTable(siblings, position));
    walk(terms, ({ text }, position, siblings) => text === 'as' && this.#noteAlias(siblings, position));
    walk(terms, ({ text }, position, siblings) => {
      if (COMPARISONS.has(text)) this.#noteComparison(siblings, position);
      else if (text === 'in') this.#noteList(siblings, position);
      else if (text === 'into') this.#noteInsert(siblings, position + 1);
      else if (text === 'current_timestamp' || PICKERS.has(text)) this.#noteResult(siblings, position);
    });
    this.#edits.sort((a, b) => a.term.start - b.term.start);
  }

  /** What to run for these parameters. */
  bind(parameters: readonly unknown[]): { sql: string; values: unknown[] } {
    const kinds = this.#edits.length === 0 ? this.#parameterKinds : [...this.#parameterKinds];
    let [sql, copied] = ['', 0];
    for (const { term, text, ifDate } of this.#edits) {
      if (ifDate !== undefined) {
        if (!(parameters[ifDate] instanceof Date)) continue;
        kinds[ifDate] = 'time';
      }
      if (term.start < copied) continue;
      sql += this.#sql.slice(copied, term.start) + text;
      copied = term.end;
    }
    const values = parameters.map((value, index) =>
      bindable(value, kinds[index] ?? (this.#hasTimes && value instanceof Date ? 'time' : 'plain')),
    );
    return { sql: copied === 0 ? this.#sql : sql + this.#sql.slice(copied), values };
  }

  /** SQLite gives no declared type for an expression. */
  kindOfResult(name: string, declaredType: string | null): ColumnKind {
    if (declaredType) return kindOf(declaredType);
    return this.#timeResults.has(name.toLowerCase()) ? 'time' : 'plain';
  }

  #noteTable(terms: Term[], position: number): void {
    const { type, text } = terms[position]!;
    const columns = type === 'name' ? this.#schema.columnsOf(text) : undefined;
    this.#hasTimes ||= isClock(terms, position) || (columns?.some(({ kind }) => kind === 'time') ?? false);
    if (columns === undefined) return;
    const alias = terms[position + (terms[position + 1]?.text === 'as' ? 2 : 1)];
    if (alias?.type === 'name') this.#tables.set(alias.text, columns);
    this.#tables.set(text, columns);
  }

  /** `a as b`, in the list of a select. */
  #noteAlias(terms: Term[], position: number): void {
    const [kind, alias] = [this.#kindOf(terms[position - 1]), terms[position + 1]];
    if (kind === undefined || alias?.type !== 'name') return;
    if ([',', 'select', 'distinct'].includes(terms[position - 2]?.text ?? ''))
      this.#aliases.push({ name: alias.text, kind });
  }

  /** Undefined unless `term` is a column, of one kind in all the tables that it may belong to. */
  #kindOf(term: Term | undefined): ColumnKind | undefined {
    if (term?.type !== 'name') return undefined;
    const own = this.#tables.get(term.qualifier ?? '');
    const real = (own ?? [...this.#tables.values()].flat()).filter(({ name }) => name === term.text);
    const columns = real.length > 0 ? real : this.#aliases.filter(({ name }) => name === term.text);
    const kinds = new Set(columns.map(({ kind }) => kind));
    return kinds.size === 1 ? [...kinds][0] : undefined;
  }

  /** `a < b`, `a = b` (also in a `set`), `a between b and c`, and `(a, b) > (c, d)`. */
  #noteComparison(terms: Term[], position: number): void {
    const operator = terms[position]!.text;
    const left = position - (terms[position - 1]?.text === 'not' ? 2 : 1);
    const right = position + (terms[position + 1]?.text === 'not' ? 2 : 1);
    const [first, second] = [terms[left], terms[right]];
    if (first === undefined || second === undefined) return;
    if (first.type === 'group' && second.type === 'group') {
      const values = itemsOf(second);
      return itemsOf(first).forEach((column, index) => this.#meet(this.#kindOf(column), values[index]));
    }
    const compare = (column: number, value: number): void => {
      const operand = standsAlone(terms, value) ? terms[value] : undefined;
      const isColumn = standsAlone(terms, column) && terms[column + 1]?.type !== 'group';
      if (isColumn) this.#meet(this.#kindOf(terms[column]), operand);
      if (!ORDERINGS.has(operator) || (!isClock(terms, value) && operand?.type !== 'parameter')) return;
      const sources = choicesOf(terms, column) ?? (isColumn ? [terms[column]!] : []);
      if (!sources.some((term) => this.#kindOf(term) === 'plain')) return;
      // A text column keeps its times as they were written, in any form, so each is converted as it is compared.
      for (const term of sources) this.#edits.push({ term, text: this.#converted(term), ifDate: operand?.index });
    };
    compare(left, right);
    if (operator !== 'between') return compare(right, first.type === 'group' ? left - 1 : left);
    let and = right;
    while (and < terms.length && terms[and]!.text !== 'and') and++;
    compare(left, and + 1);
  }

  /** `a in (b, c)`. */
  #noteList(terms: Term[], position: number): void {
    const kind = this.#kindOf(terms[position - (terms[position - 1]?.text === 'not' ? 2 : 1)]);
    const list = terms[position + 1];
    if (list?.type === 'group') for (const item of itemsOf(list)) this.#meet(kind, item);
  }

  /** `table [as alias] [(a, b)] values (c, d), (e, f)`. */
  #noteInsert(terms: Term[], position: number): void {
    const all = this.#schema.columnsOf(terms[position]?.text ?? '') ?? [];
    let next = position + (terms[position + 1]?.text === 'as' ? 3 : 1);
    const columns =
      terms[next]?.type === 'group'
        ? itemsOf(terms[next++]!).map((item) => all.find(({ name }) => name === item?.text))
        : all.filter(({ isWritable }) => isWritable);
    for (let word = 'values'; terms[next]?.text === word && terms[next + 1]?.type === 'group'; word = ',', next += 2) {
      itemsOf(terms[next + 1]!).forEach((item, index) => this.#meet(columns[index]?.kind, item));
    }
  }

  /** `current_timestamp as a`, and `max(a) as b` with its like. Without an alias, a result is named by its SQL. */
  #noteResult(terms: Term[], position: number): void {
    const isCall = terms[position + 1]?.type === 'group';
    const isTime = isCall ? this.#kindOf(itemsOf(terms[position + 1]!)[0]) === 'time' : isClock(terms, position);
    if (!isTime || ![undefined, ',', 'select', 'distinct', 'returning'].includes(terms[position - 1]?.text)) return;
    let last = position + (isCall ? 1 : 0);
    while (['filter', 'over'].includes(terms[last + 1]?.text ?? '')) last += 2;
    const alias = terms[last + (terms[last + 1]?.text === 'as' ? 2 : 1)];
    if (alias?.type === 'name') this.#timeResults.add(alias.text);
    this.#timeResults.add(this.#sql.slice(terms[position]!.start, terms[last]?.end).toLowerCase());
  }

  #converted({ start, end }: Term): string {
    return `${TIME_FUNCTION}(${this.#sql.slice(start, end)})`;
  }

  #meet(kind: ColumnKind | undefined, value: Term | undefined): void {
    if (kind === undefined || value === undefined) return;
    if (value.index !== undefined) this.#parameterKinds[value.index] = kind;
    if (kind === 'time' && value.type === 'strftime') this.#edits.push({ term: value, text: this.#converted(value) });
    if (kind !== 'time' || value.type !== 'string') return;
    const text = `'${storedText(value.text.slice(1, -1))}'`;
    if (text !== value.text) this.#edits.push({ term: value, text });
  }
}

/** Whether a time in SQLite's own form starts here. */
function isClock(terms: Term[], position: number): boolean {
  const text = terms[position]?.text;
  return text === 'current_timestamp' || (text === 'datetime' && terms[position + 1]?.type === 'group');
}

/** The simple arguments of a call such as `coalesce(a, b)`, if its name or its brackets are here and it stands alone. */
function choicesOf(terms: Term[], position: number): Term[] | undefined {
  const start = terms[position]?.type === 'group' ? position - 1 : position;
  const list = terms[start + 1];
  if (!PICKERS.has(terms[start]?.text ?? '') || list?.type !== 'group') return undefined;
  if (!standsAlone(terms, start) || !standsAlone(terms, start + 1)) return undefined;
  return itemsOf(list).flatMap((item) => (item === undefined || item.type === 'group' ? [] : item));
}

function standsAlone(terms: Term[], position: number): boolean {
  return !ARITHMETIC.has(terms[position - 1]?.text ?? '') && !ARITHMETIC.has(terms[position + 1]?.text ?? '');
}
