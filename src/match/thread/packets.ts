import type { StandardSchemaV1 } from '@standard-schema/spec';
import { unpackContent } from '../../client/match-frames.js';
import { isThenable, show } from '../../core/checks.js';
import { ignore } from '../../core/deferred.js';
import { didYouMean } from '../../core/text/nearest.js';
import { LONGEST_PACKET_TYPE } from '../../core/packet.js';
import { faultIn } from '../../data/msgpack/scan.js';

export type PacketSchemas = Readonly<Record<string, StandardSchemaV1>>;

/** Throws unless a class's `packets` is missing, or holds only schemas. */
export function checkSchemas(name: string, schemas: unknown): PacketSchemas | undefined {
  if (schemas === undefined) return undefined;
  for (const [type, schema] of Object.entries(schemas ?? {})) {
    if (typeof (schema as Partial<StandardSchemaV1> | undefined)?.['~standard']?.validate === 'function') continue;
    throw new TypeError(`${name}.packets.${type} must be a Standard Schema, such as zod's, but is ${show(schema)}.`);
  }
  return schemas as PacketSchemas;
}

/** The type and payload in a stranger's bytes, or why they are refused. */
export function readPacket(bytes: Uint8Array, schemas: PacketSchemas | undefined): [string, unknown] | string {
  const packet = unpackSafely(bytes);
  if (!Array.isArray(packet) || typeof packet[0] !== 'string' || packet[0].length > LONGEST_PACKET_TYPE) {
    return 'it is not a type and a payload of plain data';
  }
  if (schemas === undefined) return packet as [string, unknown];
  const [type, payload] = packet as [string, unknown];
  if (!Object.hasOwn(schemas, type)) {
    return `its type, ${show(type)}, has no schema in \`packets\`.${didYouMean(type, Object.keys(schemas))}`;
  }
  const outcome = schemas[type]!['~standard'].validate(payload);
  if (isThenable(outcome)) {
    outcome.then(undefined, ignore);
    throw new TypeError(`The schema of "${type}" packets is asynchronous, or it threw. A match cannot wait for it.`);
  }
  const result = outcome as StandardSchemaV1.Result<unknown>;
  if (!result.issues) return [type, result.value];
  const { path = [], message = '' } = result.issues[0] ?? {};
  const steps = path.map((step) => `.${String(typeof step === 'object' ? step.key : step)}`).join('');
  return `it does not fit the schema of "${type}": ${show(`payload${steps}: ${message}`)}`;
}

function unpackSafely(bytes: Uint8Array): unknown {
  if (faultIn(bytes) !== undefined) return undefined;
  try {
    return unpackContent(bytes);
  } catch {
    return undefined;
  }
}
