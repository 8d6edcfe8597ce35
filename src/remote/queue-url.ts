import { show } from '../core/checks.js';
import { redactUrl } from '../core/text/redact.js';

/** Refuses anything but a Redis URL, without showing its password. */
export function checkQueueUrl(what: string, url: unknown): string {
  const text = typeof url === 'string' || url instanceof URL ? String(url).trim() : undefined;
  const parsed = text !== undefined && URL.canParse(text) ? new URL(text) : undefined;
  if (parsed && /^rediss?:$/.test(parsed.protocol) && parsed.hostname && /^\/?\d*$/.test(parsed.pathname)) {
    if (!parsed.hash && !/%(?![\da-f]{2})/i.test(parsed.href)) return parsed.href;
  }
  const hint = text?.includes('@') ? " In a password, write '%', '/', '?' and '#' as %25, %2F, %3F and %23." : '';
  const given = text === undefined ? `a value of type ${typeof url}` : show(redactUrl(text));
  throw new TypeError(`${what} must be a URL such as redis://host:6379/0, but got ${given}.${hint}`);
}
