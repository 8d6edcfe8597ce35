const MASK = '***';
// Up to the last `@`, and through spaces and slashes, because people paste passwords without escaping them.
const USER_INFO = /^((?:[a-z][a-z\d+.:-]*:\/\/)?)([^:]*):(?!\/\/)(.*)@/is;
// redis-cli reads a lone word there as the password, so people write it that way.
const LONE_SECRET = /^(rediss?:\/\/)([^:]+)@/i;
const SECRET_PARAMETER = /((?:^|[?&;\s])\w*(?:password|passwd|pwd|secret|token)\s*=\s*)('[^']*'|[^&]*)/gi;

/** A URL as it may be shown: its passwords are masked, even if it is too mistyped to parse. */
export function redactUrl(url: string | URL): string {
  return String(url)
    .trim()
    .replace(SECRET_PARAMETER, `$1${MASK}`)
    .replace(USER_INFO, `$1$2:${MASK}@`)
    .replace(LONE_SECRET, `$1${MASK}@`);
}

/** Text, such as a driver's error message, with the passwords of `url` masked wherever they stand. */
export function redactSecrets(text: string, url: string | URL): string {
  const whole = String(url).trim();
  const written = [
    USER_INFO.exec(whole)?.[3] ?? LONE_SECRET.exec(whole)?.[2],
    ...[...whole.matchAll(SECRET_PARAMETER)].map((match) => match[2]),
  ];
  const secrets = written.flatMap((secret) => (secret ? [secret, unescaped(secret)] : []));
  return secrets.sort((a, b) => b.length - a.length).reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
