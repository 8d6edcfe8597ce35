import MagicString from 'magic-string';
import type { SourceFile } from './source-file.js';
import type { Node } from './tree.js';

/** What rewritten code calls: a `PluginCode` on the main thread, and `JobHooks` on a worker. */
export const HOOKS = '__tickwright';

/** Code for a member of the hooks. A function that is sent elsewhere as text, such as to a browser, has none there. */
export function hookOr(member: string, otherwise: string): string {
  return `typeof ${HOOKS} === 'object' ? ${HOOKS}.${member} : ${otherwise}`;
}

/** Changes to a file's code. Nodes are edited children first, so that each edit lies outside the earlier ones. */
export class Edits {
  readonly text: MagicString;

  constructor(readonly file: SourceFile) {
    this.text = new MagicString(file.code);
  }

  wrap({ start, end }: Pick<Node, 'start' | 'end'>, before: string, after: string): void {
    this.text.prependRight(start, before).appendLeft(end, after);
  }

  replace({ start, end }: Pick<Node, 'start' | 'end'>, code: string): void {
    this.text.update(start, end, code);
  }

  /** Runs `code` before all else that `body` does. */
  begin(body: Node, code: string): void {
    if (body.type === 'BlockStatement') this.text.prependLeft(body.start + 1, code);
    else this.wrap(body, `{${code}`, '}');
  }
}
