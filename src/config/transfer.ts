// Moves a tree between threads in small messages, since receiving one large message would stall the receiver.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Source } from './source.js';
import { isScalar, type Scalar, type Value } from './value.js';

/** Values in document order. A list's or a section's children follow it. */
interface Batch {
  /** The sources that no earlier batch has named. */
  readonly sources: Source[];
  readonly cells: Cell[];
}

type Cell = Scalar | undefined;

const CELLS_PER_VALUE = 7;
const VALUES_PER_BATCH = 2000;
const [PLAIN, LIST, SECTION] = [0, 1, 2];

export function sendTree(root: Value, port: MessagePort): void {
  const numbers = new Map<Source | undefined, number>([[undefined, -1]]);
  let batch: Batch = { sources: [], cells: [] };
  const send = (key: string | number, { data, comment, spelling, source, offset }: Value): void => {
    if (!numbers.has(source)) {
      numbers.set(source, numbers.size - 1);
      batch.sources.push(source!);
    }
    const [kind, content] = isScalar(data)
      ? [PLAIN, data]
      : Array.isArray(data)
        ? [LIST, data.length]
        : [SECTION, data.size];
    if (
      batch.cells.push(key, kind, content, comment, spelling, numbers.get(source), offset) >=
      VALUES_PER_BATCH * CELLS_PER_VALUE
    ) {
      port.postMessage(batch);
      batch = { sources: [], cells: [] };
    }
    if (!isScalar(data)) for (const [name, child] of data.entries()) send(name, child);
  };
  send(0, root);
  port.postMessage(batch);
}

/** Rebuilds a tree that has been sent in full, one batch in each turn of the event loop. */
export async function receiveTree(port: MessagePort): Promise<Value> {
  const roots: Value[] = [];
  const open: { data: Value[] | Map<string, Value>; missing: number }[] = [{ data: roots, missing: 1 }];
  const sources: Source[] = [];
  for (let received = receiveMessageOnPort(port); received; received = receiveMessageOnPort(port)) {
    const { cells, sources: more } = received.message as Batch;
    sources.push(...more);
    for (let at = 0; at < cells.length; at += CELLS_PER_VALUE) {
      const [kind, content] = [cells[at + 1], cells[at + 2] as Scalar];
      const data = kind === PLAIN ? content : kind === LIST ? [] : new Map<string, Value>();
      const value: Value = {
        data,
        comment: cells[at + 3] as Value['comment'],
        spelling: cells[at + 4] as Value['spelling'],
        source: sources[cells[at + 5] as number],
        offset: cells[at + 6] as number,
      };
      const parent = open.at(-1)!;
      if (Array.isArray(parent.data)) parent.data.push(value);
      else parent.data.set(cells[at] as string, value);
      if (--parent.missing === 0) open.pop();
      if (!isScalar(data) && content !== 0) open.push({ data, missing: content as number });
    }
    await nextTurn();
  }
  return roots[0]!;
}
