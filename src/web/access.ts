import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { isLoopback } from '../listening/listen-address.js';
import type { WebSettings } from './options.js';

/** Why a request's Host is refused, if it is. Any site can point its own name at 127.0.0.1, and so pass for our page. */
export function faultInHost(
  { headers: { host = '' } }: IncomingMessage,
  { address, origins }: WebSettings,
): string | undefined {
  if (!isLoopback(address.host) || origins.includes('*')) return undefined;
  const name = hostNameOf(`http://${host}`);
  const isOwn = name === 'localhost' || name.endsWith('.localhost') || isIP(name.replace(/^\[|\]$/g, '')) !== 0;
  if (isOwn || origins.some((origin) => hostNameOf(origin) === name)) return undefined;
  return "This server does not answer to that name. Add the site's address to web.origins.";
}

/** Why a page may not open a socket, if it may not. Browsers let any site open one to any address. */
export function faultInOrigin(
  { headers: { origin, host } }: IncomingMessage,
  { origins }: WebSettings,
): string | undefined {
  if (origin === undefined || origins.includes('*') || origins.includes(origin)) return undefined;
  if (origin.replace(/^https?:\/\//, '') === host?.toLowerCase()) return undefined;
  return "Pages of that site may not connect. Add the site's address to web.origins.";
}

export function addressOf({ headers, socket }: IncomingMessage, { trustProxy }: WebSettings): string | undefined {
  // The last entry is the proxy's own word. Those before it are the client's.
  const forwarded = trustProxy ? String(headers['x-forwarded-for']).split(',').at(-1)!.trim() : '';
  return isIP(forwarded) === 0 ? socket.remoteAddress : forwarded;
}

function hostNameOf(url: string): string {
  return URL.canParse(url) ? new URL(url).hostname : '';
}
