import { InvalidDataError } from '../../core/errors.js';
import type { SubjectKind, SubjectRecord } from '../../game/permissions/subject.js';
import type { HolderData } from '../../holders/holder-data.js';
import type { HolderRecord } from '../../holders/saving/storage.js';
import { SHARED_PREFIX } from '../../wire/network.js';
import type { Runtime } from '../runtime.js';
import {
  denyingEverything,
  OWN_PREFIX,
  putSubject,
  readSubject,
  recordIdOf,
  STORE,
  storeOf,
  subjectIdOf,
} from './format.js';

/** Loads the permissions and saves their changes. Each subject is a record, so a change writes only that subject. */
export function keepPermissions(
  {
    permissions,
    holders,
    archive,
    host,
    settings,
  }: Pick<Runtime, 'permissions' | 'holders' | 'archive' | 'host' | 'settings'>,
  residents: readonly HolderRecord[],
): void {
  // An import from PostgreSQL brings the shared records to a storage that has no other servers.
  const hasShared = settings.sharePermissions && residents.some(({ id }) => id.startsWith(SHARED_PREFIX));
  const prefix = hasShared ? SHARED_PREFIX : OWN_PREFIX;
  const dataOf = (kind: SubjectKind, id: string) => holders.kept('server', recordIdOf(prefix, kind, id));
  const read = (data: HolderData): SubjectRecord => {
    if (data.failure !== undefined) return denyingEverything();
    const { state, failure } = readSubject(data.id, () => data.record, host);
    data.failure = failure;
    return state;
  };
  const load = (stored: Pick<HolderRecord, 'kind' | 'id'>): void => {
    const subject = stored.kind === 'server' ? subjectIdOf(prefix, stored.id) : undefined;
    if (subject === undefined) return;
    const data = dataOf(subject.kind, subject.id);
    putSubject(permissions, subject, data.isBlank ? undefined : read(data));
  };
  for (const resident of residents) load(resident);
  archive.onRestored.push(load);
  permissions.keeper = {
    assertWritable(kind, id) {
      const data = dataOf(kind, id);
      if (data.failure !== undefined) throw new InvalidDataError(data.failure.message);
      const lock = holders.lockOf(data);
      if (lock !== undefined) throw new Error(`Permissions cannot be changed. ${lock}`);
      if (holders.isClosed) throw new Error('Permissions cannot be changed: the server has stopped.');
    },
    save(kind, id, subject) {
      const data = dataOf(kind, id);
      holders.beforeChange(data);
      if (subject === undefined) data.record.delete(STORE);
      else data.record.set(STORE, storeOf(subject));
      holders.retain(data);
    },
  };
}
