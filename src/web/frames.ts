// Reads what a stranger's client sends.
import { decodeFrame, type ClientFrame, type Hello } from '../client/protocol.js';
import { checkPacket } from '../core/packet.js';
import { faultIn } from '../data/msgpack/scan.js';

/** Undefined unless the bytes are a well-formed frame. A hello is checked no further than its version. */
export function readFrame(bytes: Uint8Array): ClientFrame | undefined {
  if (faultIn(bytes) !== undefined) return undefined;
  try {
    const frame = decodeFrame(bytes);
    return Array.isArray(frame) && isWellFormed(frame) ? (frame as ClientFrame) : undefined;
  } catch {
    return undefined;
  }
}

function isWellFormed([kind, first, second]: unknown[]): boolean {
  switch (kind) {
    case 'hello':
    case 'ack':
      return isCount(first);
    case 'input':
    case 'suggest':
      return typeof first === 'string';
    case 'packet':
      checkPacket('a packet', first, second);
      return true;
    default:
      return kind === 'bye';
  }
}

export function isHello(hello: unknown): hello is Hello {
  const { clientId, login, resume } = Object(hello) as Hello;
  return (
    typeof clientId === 'string' &&
    (login === undefined || typeof login?.name === 'string') &&
    (resume === undefined || (typeof resume?.token === 'string' && isCount(resume.received)))
  );
}

function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}
