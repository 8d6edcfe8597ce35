import { encode } from '../../data/msgpack/msgpack.js';
import type { Fields } from '../../data/stored.js';
import { DataContainer } from '../../data/view.js';
import type { HolderData } from '../holder-data.js';
import type { RecordWrite } from './storage.js';
import type { TaskChange, TaskWrite } from './tasks.js';

export interface LoggedTask extends TaskWrite {
  readonly moment: number;
}

/** Unsaved changes that cannot be told apart. The state after each of these is one that a save could have taken. */
export interface UnsavedMoment {
  /** `write` encodes the record as it was when the list was made, and throws if it cannot. */
  readonly holders: { readonly data: HolderData; readonly write: () => RecordWrite }[];
  readonly tasks: TaskChange[];
}

/** A retry gets a higher revision, so an earlier attempt that arrives late cannot overwrite it. */
export function writeOf(
  data: Pick<HolderData, 'kind' | 'id' | 'name' | 'revision' | 'attempts' | 'record'>,
  record: Fields = data.record,
): RecordWrite {
  const { kind, id, name, revision, attempts } = data;
  const bytes = record.size === 0 ? undefined : encode(new DataContainer(record));
  return { kind, id, name, base: revision, revision: revision + attempts + 1, data: bytes };
}

/** Oldest first. A record is whole, so all that lies between its first change and its last goes with it. */
export function inMoments(holders: ReadonlyMap<HolderData, number>, tasks: readonly LoggedTask[]): UnsavedMoment[] {
  const spans = [
    ...[...holders].map(([data, first]) => ({ first, last: data.changedAt, data, change: undefined })),
    ...tasks.map(({ moment, change }) => ({ first: moment, last: moment, data: undefined, change })),
  ].sort((a, b) => a.first - b.first);
  const moments: UnsavedMoment[] = [];
  let end = -1;
  for (const { first, last, data, change } of spans) {
    if (first > end) moments.push({ holders: [], tasks: [] });
    end = Math.max(end, last);
    const moment = moments.at(-1)!;
    if (data === undefined) moment.tasks.push(change);
    else {
      const { kind, id, name, revision, attempts, record } = data;
      moment.holders.push({ data, write: () => writeOf({ kind, id, name, revision, attempts, record }) });
    }
  }
  return moments;
}
