// A tree whose duplicate keys and includes are merged, but whose substitutions are still open.
import type { SourceText } from '../../source.js';
import type { Scalar, Value } from '../../tree/value.js';

/** Has the shape of a Value, and is one if nothing below it is pending. */
export interface DraftValue extends Omit<Value, 'data'> {
  data: Scalar | DraftValue[] | Map<string, DraftValue> | Pending;
  /** A section that replaced a plain value, and so hides every earlier section of its key. */
  sealed?: true;
}

export abstract class Pending {
  state: 'waiting' | 'running' | 'done' = 'waiting';
  result: DraftValue | undefined;
}

export class Substitution extends Pending {
  constructor(
    readonly path: readonly string[],
    /** The keys that it looks at, in order: first below the place where its file was included. */
    readonly targets: readonly (readonly string[])[],
    /** `+=` stands for an optional substitution that looks at its own key only. */
    readonly kind: 'required' | 'optional' | 'append',
  ) {
    super();
  }
}

export class Concatenation extends Pending {
  /** A string is unquoted whitespace, which counts between texts only. */
  constructor(readonly parts: readonly (DraftValue | string)[]) {
    super();
  }
}

/** The definitions of one key, oldest first, where it takes a substitution to tell how they merge. */
export class Layers extends Pending {
  /** While running: the layer being worked out. A reference back to the key sees nothing above it. */
  current = 0;

  constructor(readonly layers: DraftValue[]) {
    super();
  }
}

export function draftOf(data: DraftValue['data'], source: SourceText | undefined, offset: number): DraftValue {
  return { data, comment: undefined, spelling: undefined, source, offset };
}
