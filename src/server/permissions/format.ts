// How one subject is stored: as a holder's record with a single store.
import { show } from '../../core/checks.js';
import { InvalidDataError, messageOf } from '../../core/errors.js';
import type { Owner } from '../../core/ownership/owner.js';
import { Fields } from '../../data/stored.js';
import { DataContainer } from '../../data/view.js';
import type { Permissions } from '../../game/permissions/permissions.js';
import { checkPermission, type SubjectKind, type SubjectRecord } from '../../game/permissions/subject.js';

export const STORE = 'tickwright:permissions';
/** The ids of the records that are one server's own start with this. */
export const OWN_PREFIX = 'permissions/';
const VERSION = 1;

export interface SubjectId {
  readonly kind: SubjectKind;
  readonly id: string;
}

export function recordIdOf(prefix: string, kind: SubjectKind, id: string): string {
  return `${prefix}${kind}/${id}`;
}

/** Whose record this is, if it is a subject's. */
export function subjectIdOf(prefix: string, recordId: string): SubjectId | undefined {
  const match = recordId.startsWith(prefix) && /^(user|group|defaults)\/(.+)$/.exec(recordId.slice(prefix.length));
  return match ? { kind: match[1] as SubjectKind, id: match[2]! } : undefined;
}

/** What goes under `STORE`. */
export function storeOf({ nodes, parents, operator }: SubjectRecord): Fields {
  const [granted, denied]: [string[], string[]] = [[], []];
  for (const [node, value] of nodes) (value ? granted : denied).push(node);
  const content = Fields.of(['granted', 'denied', 'parents', 'operator'], [granted, denied, [...parents], operator]);
  return Fields.of(['version', 'content'], [VERSION, content]);
}

/** Puts what has been read in place, without telling the keeper. */
export function putSubject(
  { records }: Permissions,
  { kind, id }: SubjectId,
  subject: SubjectRecord | undefined,
): void {
  if (subject === undefined) records[kind].delete(id);
  else records[kind].set(id, subject);
}

/** A record that cannot be read is reported, and denies everything. `fields` may throw too. */
export function readSubject(
  recordId: string,
  fields: () => Fields,
  host: Owner,
): { state: SubjectRecord; failure?: InvalidDataError } {
  try {
    return { state: subjectOf(fields()) };
  } catch (cause) {
    const failure = new InvalidDataError(
      `Cannot read ${recordId}, so it is kept as it is and denies everything. ${messageOf(cause)}`,
    );
    host.report(failure, 'reading stored data');
    return { state: denyingEverything(), failure };
  }
}

function subjectOf(record: Fields): SubjectRecord {
  const stored: unknown = new DataContainer(record).getView(STORE)?.toJSON();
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

/** What cannot be read may have held a denial, so this stands in for it. */
export function denyingEverything(): SubjectRecord {
  return { nodes: new Map([['*', false]]), parents: [], operator: false };
}

function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}
