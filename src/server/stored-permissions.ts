import { show } from '../core/checks.js';
import { InvalidDataError, messageOf } from '../core/errors.js';
import { Fields } from '../data/stored.js';
import { DataContainer } from '../data/view.js';
import { checkPermission, type SubjectKind, type SubjectRecord } from '../game/subject.js';
import type { HolderData } from '../holders/holder-data.js';
import type { HolderRecord } from '../holders/storage.js';
import type { Runtime } from './runtime.js';

const STORE = 'tickwright:permissions';
const VERSION = 1;
const RECORD_ID = /^permissions\/(user|group|defaults)\/(.+)$/;

/** Loads the permissions and saves their changes. Each subject is a record, so a change writes only that subject. */
export function keepPermissions(
  { permissions, holders, archive, host }: Pick<Runtime, 'permissions' | 'holders' | 'archive' | 'host'>,
  residents: readonly HolderRecord[],
): void {
  const dataOf = (kind: SubjectKind, id: string) => holders.kept('server', `permissions/${kind}/${id}`);
  const load = (stored: Pick<HolderRecord, 'kind' | 'id'>): void => {
    const [, kind, id] = (stored.kind === 'server' && RECORD_ID.exec(stored.id)) || [];
    if (id === undefined) return;
    const [data, records] = [dataOf(kind as SubjectKind, id), permissions.records[kind as SubjectKind]];
    if (data.isBlank) records.delete(id);
    else
      records.set(
        id,
        read(data, (error) => host.report(error, 'reading stored data')),
      );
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
      else data.record.set(STORE, Fields.of(['version', 'content'], [VERSION, contentOf(subject)]));
      holders.retain(data);
    },
  };
}

function contentOf({ nodes, parents, operator }: SubjectRecord): Fields {
  const [granted, denied]: [string[], string[]] = [[], []];
  for (const [node, value] of nodes) (value ? granted : denied).push(node);
  return Fields.of(['granted', 'denied', 'parents', 'operator'], [granted, denied, [...parents], operator]);
}

/** What cannot be read may have held a denial, so it denies everything. */
function read(data: HolderData, report: (error: Error) => void): SubjectRecord {
  try {
    if (data.failure === undefined) return subjectOf(new DataContainer(data.record).getView(STORE)?.toJSON());
  } catch (error) {
    const message = `Cannot read ${data.id}, so it is kept as it is and denies everything. ${messageOf(error)}`;
    report((data.failure = new InvalidDataError(message)));
  }
  return { nodes: new Map([['*', false]]), parents: [], operator: false };
}

function subjectOf(stored: unknown): SubjectRecord {
  const { version, content } = Object(stored) as { version?: unknown; content?: unknown };
  if (version !== VERSION) throw new Error(`This Tickwright reads version ${VERSION}, but it has ${show(version)}.`);
  const { granted, denied, parents, operator } = Object(content) as Record<string, unknown>;
  if (!isTextList(granted) || !isTextList(denied) || !isTextList(parents) || typeof operator !== 'boolean') {
    throw new Error('"granted", "denied" and "parents" must be lists of strings, and "operator" a boolean.');
  }
  const nodes = new Map<string, boolean>();
  for (const node of granted) nodes.set(checkPermission(node), true);
  for (const node of denied) nodes.set(checkPermission(node), false);
  return { nodes, parents: parents.map((name) => name.toLowerCase()), operator };
}

function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}
