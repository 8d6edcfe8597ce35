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
  readonly entries: readonly (FieldSyntax | Include)[];
  /** False for a root without braces. */
  readonly braced: boolean;
}

export interface ListSyntax extends Span {
  readonly type: 'list';
  readonly entries: readonly ItemSyntax[];
}

/** Values side by side on a line. The whitespace between them lies in the gaps between their spans. */
export interface ConcatenationSyntax extends Span {
  readonly type: 'concatenation';
  readonly parts: readonly HoconSyntax[];
}

export type HoconSyntax = ScalarSyntax | SubstitutionSyntax | ObjectSyntax | ListSyntax | ConcatenationSyntax;

export interface ItemSyntax extends EntrySpan {
  readonly value: HoconSyntax;
}

export interface FieldSyntax extends ItemSyntax {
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

export function partsOf(syntax: HoconSyntax): readonly HoconSyntax[] {
  return syntax.type === 'concatenation' ? syntax.parts : [syntax];
}
