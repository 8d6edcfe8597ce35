// Puts a check at the head of each loop. See `LoopGuard` in runtime/loop-guard.ts.
import { hookOr, HOOKS, type Edits } from './edits.js';
import { isFunction, parentOf, walk, type Node } from './tree.js';

type Loop = Extract<Node, { type: `${'For' | 'ForIn' | 'ForOf' | 'While' | 'DoWhile'}Statement` }>;

const GUARD = `${HOOKS}Loops`;
const ENDED = `${HOOKS}Ended`;

export function isLoop(node: Node): node is Loop {
  return /^(?:For|ForIn|ForOf|While|DoWhile)Statement$/.test(node.type);
}

/** The statement that a loop is, with the labels that `continue` may name. */
export function withLabels(loop: Node): Node {
  return parentOf(loop).type === 'LabeledStatement' ? withLabels(parentOf(loop)) : loop;
}

export function checkLoop(edits: Edits, loop: Loop): void {
  // A loop that waits may be no part of the runaway, though it began earlier. So it counts as one that begins now.
  edits.begin(loop.body, `if (--${GUARD}.turns < 0) ${GUARD}.check(${waits(loop) ? `${GUARD}.ended` : ENDED});`);
  edits.wrap(withLabels(loop), `{const ${GUARD} = ${hookOr('loops', '{}')}, ${ENDED} = ${GUARD}.ended;`, '}');
}

function waits(loop: Loop): boolean {
  let found = loop.type === 'ForOfStatement' && loop.await;
  walk(loop, (node) => {
    found ||= node.type === 'AwaitExpression' || node.type === 'YieldExpression';
    return !found && !isFunction(node);
  });
  return found;
}
