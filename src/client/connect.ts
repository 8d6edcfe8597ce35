import { checkPlain } from '../core/packet.js';
import { Bookmark } from './bookmark.js';
import { Client, ConnectionError } from './client.js';
import { pageStorage, platform, socketClass, type SessionStore } from './platform.js';
import { encodeFrame, LARGEST_HELLO, VERSION, type Hello } from './protocol.js';

/** Room in a hello for all but the login. */
const RESUME_BYTES = 256;

/** The options of `resume()`. */
export interface ResumeOptions {
  /** Where the session is noted for the page after a reload. Default: `sessionStorage` in a page. False for nowhere. */
  storage?: SessionStore | false | undefined;
}

/** The options of `connect()`. */
export interface ConnectOptions extends ResumeOptions {
  name: string;
  /** Plain data for the server's login listeners to check, such as a token. */
  credentials?: unknown;
  /** Default: the browser's language. */
  locale?: string | undefined;
}

/**
 * Logs in, or takes up the session that this page had under the same name before a reload. `url` is a ws or http URL;
 * in a page it may be relative, such as '/'. A failure rejects with a ConnectionError.
 */
export async function connect<State = unknown>(url: string | URL, options: ConnectOptions): Promise<Client<State>> {
  const { name, credentials, locale = platform.navigator?.language, storage, ...unknown } = { ...options };
  if (typeof name !== 'string') throw new TypeError("connect() needs a name: connect(url, { name: 'Alex' }).");
  for (const key of Object.keys(unknown)) {
    throw new TypeError(`connect() has no option '${key}'. The options are: name, credentials, locale, storage.`);
  }
  checkPlain('The credentials', credentials);
  const login = { name, credentials, locale };
  if (encodeFrame(['hello', VERSION, { clientId: '', login }]).length > LARGEST_HELLO - RESUME_BYTES) {
    throw new RangeError('The name and the credentials can have at most 16,000 bytes together.');
  }
  return open(url, login, storage);
}

/** Takes up the session that this page had before a reload, with no login. Gives undefined if there is none any more. */
export async function resume<State = unknown>(
  url: string | URL,
  { storage }: ResumeOptions = {},
): Promise<Client<State> | undefined> {
  try {
    return await open(url, undefined, storage);
  } catch (error) {
    if (error instanceof ConnectionError) return undefined;
    throw error;
  }
}

async function open<State>(
  address: string | URL,
  login: Hello['login'],
  storage: ResumeOptions['storage'],
): Promise<Client<State>> {
  const url = socketUrlOf(address);
  const bookmark = new Bookmark((storage ?? pageStorage()) || undefined, url, login?.name);
  const Socket = await socketClass();
  return new Promise((resolve, reject) => new Client<State>({ url, Socket, login, bookmark }, resolve, reject));
}

function socketUrlOf(address: string | URL): string {
  let href = '';
  try {
    href = new URL(address, platform.location?.href).href.replace(/^http/, 'ws').replace(/#.*/, '');
  } catch {
    // The message below says more.
  }
  if (/^wss?:/.test(href)) return href;
  throw new TypeError(`The server's address must be like 'ws://127.0.0.1:8080', but got '${String(address)}'.`);
}
