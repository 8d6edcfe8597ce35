import { show } from '../../core/checks.js';

export const ENGLISH = 'en';

/** A language tag in its usual spelling, so that `de_de` gives `de-DE`. Undefined for anything else. */
export function toLocale(tag: unknown): string | undefined {
  if (typeof tag !== 'string' || tag.length > 64) return undefined;
  try {
    return tag === ENGLISH ? tag : Intl.getCanonicalLocales(tag.replaceAll('_', '-'))[0];
  } catch {
    return undefined;
  }
}

export function checkLocale(what: string, tag: unknown): string {
  const locale = toLocale(tag);
  if (locale !== undefined) return locale;
  throw new TypeError(`${what} must be a language tag such as 'de-DE', but got ${show(tag)}.`);
}

/** Those of `offered` that a reader of `locale` understands, best first: `pt-BR`, then `pt`, then `pt-PT`. */
export function localesFor(locale: string, offered: readonly string[]): string[] {
  const parts = locale.split('-');
  const wider = parts.map((_, index) => parts.slice(0, parts.length - index).join('-'));
  const related = offered.filter((other) => other.startsWith(`${parts[0]}-`) && !wider.includes(other));
  return [...wider.filter((tag) => offered.includes(tag)), ...related];
}
