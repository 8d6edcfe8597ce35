import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { LOCK_SECONDS, type PasswordGuard } from '../password-guard.js';

export interface HttpRefusal {
  status: number;
  message: string;
  headers?: OutgoingHttpHeaders;
}

const AUTHORITY = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/;

/** Refuses what another site's page could ask for, directly or by pointing its own name at this machine. */
export function refuseStrangers({ headers }: IncomingMessage, names: readonly string[]): HttpRefusal | undefined {
  const host = headers.host?.toLowerCase() ?? '';
  const name = nameIn(host);
  if (isIP(name) === 0 && !names.includes(name)) {
    return { status: 403, message: 'The dashboard does not answer to this name. Add it to dashboard.allowedHosts.' };
  }
  const { origin, 'sec-fetch-site': site = 'none', 'sec-fetch-dest': destination } = headers;
  const isOwnOrigin = origin === undefined || origin === `http://${host}` || origin === `https://${host}`;
  // Browsers send no Origin for an image or a script. A link from elsewhere is fine.
  const isEmbedded = site !== 'none' && site !== 'same-origin' && destination !== 'document';
  return isOwnOrigin && !isEmbedded ? undefined : { status: 403, message: 'Other sites may not use the dashboard.' };
}

/** Takes the password as a bearer token, or by Basic authentication with any user name. */
export function refuseWithoutPassword(
  { headers, socket }: IncomingMessage,
  guard: PasswordGuard,
): HttpRefusal | undefined {
  const attempt = passwordIn(headers.authorization ?? '');
  const verdict = attempt === undefined ? 'wrong' : guard.check(socket.remoteAddress ?? '', attempt);
  if (verdict === 'right') return undefined;
  if (verdict === 'locked') {
    const message = 'Too many wrong passwords. Try again in a minute.';
    return { status: 429, message, headers: { 'Retry-After': LOCK_SECONDS } };
  }
  const challenge = { 'WWW-Authenticate': 'Basic realm="Tickwright", charset="UTF-8"' };
  return { status: 401, message: "Give the dashboard's password, with any user name.", headers: challenge };
}

function nameIn(authority: string): string {
  const [, address, name] = AUTHORITY.exec(authority) ?? [];
  return address ?? name ?? '';
}

function passwordIn(authorization: string): string | undefined {
  const [, scheme, value] = /^(basic|bearer) +(.+)$/i.exec(authorization) ?? [];
  if (value === undefined) return undefined;
  // Node reads a header's bytes as Latin-1.
  if (scheme!.toLowerCase() === 'bearer') return Buffer.from(value, 'latin1').toString();
  const pair = Buffer.from(value, 'base64').toString();
  return pair.slice(pair.indexOf(':') + 1);
}
