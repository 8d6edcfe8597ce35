// Marks every place where an async function stops and goes on. See `AsyncFrame` in core/ownership/await-marks.ts.
import { hookOr, HOOKS, type Edits } from './edits.js';
import { enclosingFunction, isFunction, type FunctionNode, type Node } from './tree.js';

const FRAME = `${HOOKS}Frame`;
const NEW_FRAME = hookOr('frame()', '{ back: (x) => x, away: (x) => x, each: (x) => x }');

export class AwaitMarks {
  readonly #edits: Edits;
  /** The functions in which a mark has been made. */
  readonly #marked = new Set<FunctionNode>();

  constructor(edits: Edits) {
    this.#edits = edits;
  }

  visit(node: Node): void {
    const edits = this.#edits;
    if (isFunction(node)) {
      if (this.#marked.has(node)) this.#openFrame(node);
    } else if (node.type === 'AwaitExpression' && this.#mark(node)) {
      this.#around(node, 'await', 'away');
    } else if (node.type === 'YieldExpression' && this.#mark(node)) {
      if (node.argument) this.#around(node, node.delegate ? 'yield*' : 'yield', node.delegate ? 'each' : 'away');
      else edits.wrap(node, `${FRAME}.back(`, ` ${FRAME}.away())`);
    } else if (node.type === 'ReturnStatement' && node.argument && enclosingFunction(node)?.generator) {
      // An async generator awaits what it returns.
      if (this.#mark(node)) edits.wrap(node.argument, `${FRAME}.away((`, '))');
    } else if (node.type === 'ForOfStatement' && node.await && this.#mark(node)) {
      edits.wrap(node.right, `${FRAME}.each((`, '))');
      edits.begin(node.body, `${FRAME}.back();`);
    } else if (node.type === 'TryStatement' && this.#marked.has(enclosingFunction(node)!)) {
      // An await that throws never reaches its own mark.
      for (const block of [node.handler?.body, node.finalizer]) if (block) edits.begin(block, `${FRAME}.back();`);
    }
  }

  /** Call it after `visit`, with the loop and any labels that it has. */
  afterLoop(loop: Node, statement: Node): void {
    if (loop.type !== 'ForOfStatement' || !loop.await || !this.#mark(loop)) return;
    this.#edits.wrap(statement, 'try {', `} finally {${FRAME}.back();}`);
  }

  /** Code at the top level of a file runs before there is a plugin or a call to charge. */
  #mark(node: Node): boolean {
    const owner = enclosingFunction(node);
    if (owner?.async) this.#marked.add(owner);
    return owner?.async ?? false;
  }

  #around(node: Node, keyword: string, method: string): void {
    this.#edits.text.appendLeft(node.start + keyword.length, ` ${FRAME}.${method}(`);
    this.#edits.wrap(node, `${FRAME}.back(`, '))');
  }

  #openFrame(node: FunctionNode): void {
    const { text, file } = this.#edits;
    const [open, close] = [`const ${FRAME} = ${NEW_FRAME}; try {`, `} finally {${FRAME}.away();}`];
    if (node.body.type === 'BlockStatement') {
      text.prependLeft(node.body.start + 1, open).prependRight(node.body.end - 1, close);
    } else {
      // The body's own range leaves out any brackets around it.
      const arrow = file.code.indexOf('=>', node.params.at(-1)?.end ?? node.start);
      text.appendLeft(arrow + 2, ` {${open}return (`).appendLeft(node.end, `);${close}}`);
    }
  }
}
