// What the parser makes of a HOCON or JSON text: every construct with its place, so that a save can edit the text.
import type { EntrySpan, Span } from '../../text/comments.js';
import type { Scalar } from '../../tree/value.js';

export interface ScalarSyntax extends Span {
  readonly type: 'scalar';
  readonly value: Scalar;
  readonly quoted: boolean;
}

export interface SubstitutionSyntax extends Span {
  readonly type: 'substitution';
  readonly path: readonly string[];
  readonly optional: boolean;
}

export interface ObjectSyntax extends Span {
  readonly type: 'object';
  readonly entries: readonly (Field | Include)[];
  /** False for a root without braces. */
  readonly braced: boolean;
}

export interface ListSyntax extends Span {
  readonly type: 'list';
  readonly entries: readonly Item[];
}

/** Values side by side on a line. The whitespace between them lies in the gaps between their spans. */
export interface ConcatenationSyntax extends Span {
  readonly type: 'concatenation';
  readonly parts: readonly Syntax[];
}

export type Syntax = ScalarSyntax | SubstitutionSyntax | ObjectSyntax | ListSyntax | ConcatenationSyntax;

export interface Item extends EntrySpan {
  readonly value: Syntax;
}

export interface Field extends Item {
  readonly type: 'field';
  readonly path: readonly string[];
  readonly keyEnd: number;
  /** Written with `+=`. */
  readonly appends: boolean;
}

export interface Include extends EntrySpan {
  readonly type: 'include';
  readonly target: string;
  readonly required: boolean;
}

export interface Parsed {
  readonly root: ObjectSyntax | ListSyntax;
  readonly includes: readonly Include[];
  /** Only JSON has them. */
  readonly blockComments: readonly Span[];
}

export function partsOf(syntax: Syntax): readonly Syntax[] {
  return syntax.type === 'concatenation' ? syntax.parts : [syntax];
}
