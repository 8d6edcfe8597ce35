import type { DataManager } from '../../data/index.js';
import { pack, unpack } from './pack.js';
import { revive } from './revive.js';
import type { Shapes } from './shapes.js';
import type { Copy } from './writer.js';

/** What another thread would make of a copy. */
export function roundTrip(copy: Copy, data: DataManager, shapes?: Shapes): unknown {
  return revive(unpack(pack([copy], 0, shapes))[0], data);
}
