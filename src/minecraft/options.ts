import { checkBoolean, checkInteger, checkNumber, checkOptions, LONGEST_TIMER_MS, show } from '../core/checks.js';
import { isLoopback, ListenAddress, type ListenOptions } from '../listening/listen-address.js';
import { Text, type TextLike } from '../index.js';

/** The options of `minecraftGateway()`. The default port is 25565. */
export interface MinecraftGatewayOptions extends ListenOptions {
  /** The game version that clients must have, or several. From 1.20 to 26.1. Default: '1.21.4'. */
  version?: string | readonly string[] | undefined;
  /** Whether accounts are checked. If not, anyone can join under any name. Default: true, but false on loopback. */
  onlineMode?: boolean | undefined;
  /** Where accounts are checked. Default: Mojang's. */
  sessionServer?: string | undefined;
  /** What the server list shows. */
  motd?: TextLike | undefined;
  /** How many may join through this gateway. Default: 1,000. */
  maxPlayers?: number | undefined;
  /** Chat lines and commands a second that a client may keep up. It may send five seconds' worth at once. Default: 10. */
  chatRate?: number | undefined;
  /** Milliseconds that a client has to log in, and to answer a keep-alive. Default: 30,000. */
  timeout?: number | undefined;
  /** The plugin's id, for a second gateway. Default: 'minecraft'. */
  id?: string | undefined;
}

export type MinecraftSettings = ReturnType<typeof settingsOf>;

const OPTIONS = ['host', 'port', 'version', 'onlineMode', 'sessionServer', 'motd', 'maxPlayers', 'chatRate', 'timeout'];

/** Checks every option and fills in the defaults. */
export function settingsOf(options: MinecraftGatewayOptions) {
  checkOptions('minecraftGateway()', options, [...OPTIONS, 'id', 'onListening']);
  const address = new ListenAddress('minecraft', 25_565, options);
  const { version = '1.21.4', sessionServer = 'https://sessionserver.mojang.com' } = options;
  const { onlineMode = !isLoopback(address.host) } = options;
  const versions = [version].flat();
  if (versions.length === 0 || versions.some((each) => typeof each !== 'string')) {
    throw new TypeError(`minecraft.version must be a string such as '1.21.4', or a list, but got ${show(version)}.`);
  }
  checkBoolean('minecraft.onlineMode', onlineMode);
  if (!/^https?:\/\/[^@?#]+$/.test(sessionServer) || !URL.canParse(sessionServer)) {
    throw new TypeError('minecraft.sessionServer must be an http:// or https:// URL, with no password or query.');
  }
  return {
    address,
    versions,
    onlineMode,
    sessionServer: sessionServer.replace(/\/$/, ''),
    motd: Text.of(options.motd ?? 'A Tickwright server'),
    maxPlayers: checkInteger('minecraft.maxPlayers', options.maxPlayers ?? 1000, 0, 100_000),
    chatRate: checkNumber('minecraft.chatRate', options.chatRate ?? 10, 0.2, 400),
    timeout: checkNumber('minecraft.timeout', options.timeout ?? 30_000, 100, LONGEST_TIMER_MS),
  };
}
