import { fileURLToPath } from 'node:url';
import { checkBoolean, checkInteger, checkNumber, checkOptions, LONGEST_TIMER_MS, show } from '../core/checks.js';
import { ListenAddress, type ListenOptions } from '../listening/listen-address.js';

/** The options of `web()`. The default port is 8080. */
export interface WebOptions extends ListenOptions {
  /** A folder of files to serve. A relative path starts at the server's folder. */
  public?: string | URL | undefined;
  /** Other sites whose pages may connect, such as 'https://game.example', or '*' for any. The server's own always may. */
  origins?: readonly string[] | undefined;
  /** Milliseconds for which a player whose link has dropped stays on the server. Default: 30,000. */
  resumeTime?: number | undefined;
  /** Milliseconds of silence after which both ends take a link for dead. Default: 8,000. */
  timeout?: number | undefined;
  /** How many may join this way. Default: 2,000. */
  maxPlayers?: number | undefined;
  /** Chat lines and commands a second that a client may keep up. It may send five seconds' worth at once. Default: 10. */
  chatRate?: number | undefined;
  /** The same for messages of every kind. Default: 200. */
  packetRate?: number | undefined;
  /** Take a player's address from the last entry of X-Forwarded-For. Only behind a proxy that sets it. Default: false. */
  trustProxy?: boolean | undefined;
  /** The plugin's id, for a second address. Default: 'web'. */
  id?: string | undefined;
}

export type WebSettings = ReturnType<typeof settingsOf>;

const LIMITS = ['resumeTime', 'timeout', 'maxPlayers', 'chatRate', 'packetRate'];

/** Checks every option and fills in the defaults. */
export function settingsOf(options: WebOptions) {
  checkOptions('web()', options, ['host', 'port', 'public', 'origins', ...LIMITS, 'trustProxy', 'id', 'onListening']);
  const { origins = [], trustProxy = false } = options;
  const folder = options.public instanceof URL ? fileURLToPath(options.public) : options.public;
  if (folder !== undefined && (typeof folder !== 'string' || folder === '')) {
    throw new TypeError(`web.public must be the path of a folder, such as 'site', but got ${show(folder)}.`);
  }
  if (!Array.isArray(origins)) throw new TypeError(`web.origins must be a list, but got ${show(origins)}.`);
  checkBoolean('web.trustProxy', trustProxy);
  return {
    address: new ListenAddress('web', 8080, options),
    folder,
    origins: origins.map(checkOrigin),
    trustProxy,
    resumeTime: checkNumber('web.resumeTime', options.resumeTime ?? 30_000, 0, LONGEST_TIMER_MS),
    timeout: checkNumber('web.timeout', options.timeout ?? 8000, 100, LONGEST_TIMER_MS),
    maxPlayers: checkInteger('web.maxPlayers', options.maxPlayers ?? 2000, 0, 100_000),
    chatRate: checkNumber('web.chatRate', options.chatRate ?? 10, 0.2, 100_000),
    packetRate: checkNumber('web.packetRate', options.packetRate ?? 200, 10, 100_000),
  };
}

function checkOrigin(origin: unknown): string {
  if (origin === '*') return origin;
  if (typeof origin === 'string' && /^[a-z][a-z\d+.-]*:\/\/[\w.:[\]-]+\/?$/i.test(origin) && URL.canParse(origin)) {
    const { protocol, host } = new URL(origin);
    return `${protocol}//${host}`;
  }
  throw new TypeError(
    `Each of web.origins must be like 'https://game.example', with no path, but got ${show(origin)}.`,
  );
}
