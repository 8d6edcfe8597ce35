// Cuts SQL into words, values and brackets. That is enough to see which column a value meets, without a grammar.

export interface Term {
  /** A whole call of `strftime` is one value, since that is how SQL writes a time in ISO 8601. */
  readonly type: 'name' | 'parameter' | 'string' | 'strftime' | 'group' | 'other';
  /** A name is in lower case and without quotes. A group has none. */
  text: string;
  /** What stands before a name's dot. */
  qualifier?: string;
  /** The position of a parameter's value. */
  index?: number;
  /** What a group holds. */
  readonly terms: Term[];
  readonly start: number;
  end: number;
}

const TOKEN = new RegExp(
  [
    /(?<blank>\s+|--.*|\/\*[^]*?(?:\*\/|$))/,
    /(?<string>'[^']*(?:''[^']*)*')/,
    /(?<quoted>"[^"]*(?:""[^"]*)*"|`[^`]*`|\[[^\]]*\])/,
    /(?<word>[a-z_\u0080-\uffff][\w$\u0080-\uffff]*)/,
    /(?<parameter>\?\d*)/,
    /[:@$]\w+|\d[\w.]*|[<>=!]=|<>|<<|>>|->>?|\|\||[^]/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gi',
);
const NO_TERMS: Term[] = [];
/** SQLite itself refuses far less. */
const MOST_DEPTH = 2000;

export function termsOf(sql: string): Term[] {
  const root: Term[] = [];
  const open: Term[] = [];
  let parameters = 0;
  for (const { 0: text, index: start, groups } of sql.matchAll(TOKEN)) {
    const { blank, string, quoted, word, parameter } = groups!;
    if (blank !== undefined) continue;
    const terms = open.at(-1)?.terms ?? root;
    const place = { start, end: start + text.length, terms: NO_TERMS };
    if (word !== undefined || quoted !== undefined) {
      const name = (word ?? text.slice(1, -1).replaceAll('""', '"')).replace(/[A-Z]+/g, (part) => part.toLowerCase());
      const before = terms.at(-1)?.text === '.' ? terms.at(-2) : undefined;
      if (before?.type !== 'name') terms.push({ type: 'name', text: name, ...place });
      else terms.splice(-2, 2, { ...before, text: name, qualifier: before.text, end: place.end });
    } else if (parameter !== undefined) {
      const number = text === '?' ? parameters + 1 : Number(text.slice(1));
      parameters = Math.max(parameters, number);
      terms.push({ type: 'parameter', text, index: number - 1, ...place });
    } else if (text === '(') {
      if (open.length === MOST_DEPTH) return [];
      const name = terms.at(-1)?.text === 'strftime' ? terms.pop() : undefined;
      terms.push({ ...place, type: name ? 'strftime' : 'group', text: '', terms: [], start: name?.start ?? start });
      open.push(terms.at(-1)!);
    } else if (text === ')' && open.length > 0) open.pop()!.end = place.end;
    else terms.push({ type: string === undefined ? 'other' : 'string', text, ...place });
  }
  return root;
}

/** The parts of a group between its commas. A part that is more than one term is undefined. */
export function itemsOf({ terms }: Term): (Term | undefined)[] {
  const parts: Term[][] = [[]];
  for (const term of terms) {
    if (term.text === ',') parts.push([]);
    else parts.at(-1)!.push(term);
  }
  return parts.map((part) => (part.length === 1 ? part[0] : undefined));
}

/** Calls `visit` for every term at any depth, with the list that holds it. */
export function walk(terms: Term[], visit: (term: Term, position: number, siblings: Term[]) => void): void {
  terms.forEach((term, position) => {
    visit(term, position, terms);
    walk(term.terms, visit);
  });
}
