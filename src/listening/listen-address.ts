import { once } from 'node:events';
import { type AddressInfo, BlockList, isIP, isIPv6, type Server } from 'node:net';
import type { Logger } from 'pino';
import { checkFunction, checkInteger, show } from '../core/checks.js';
import { LoadError, messageOf } from '../core/errors.js';

const HOST_NAME = /^[a-z\d][\w.-]{0,252}$/i;
const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Where a plugin listens. */
export interface ListenOptions {
  /** Default: '127.0.0.1'. */
  host?: string | undefined;
  /** 0 takes any free port. */
  port?: number | undefined;
  /** Called with the address that was bound, before the plugin has finished loading. */
  onListening?: ((address: { host: string; port: number }) => void) | undefined;
}

interface ListeningPlugin {
  readonly signal: AbortSignal;
  readonly logger: Logger;
  own(end: () => void): unknown;
}

export function checkHost(what: string, host: unknown): string {
  if (typeof host === 'string' && (isIP(host) !== 0 || HOST_NAME.test(host))) return host.toLowerCase();
  throw new TypeError(`${what} must be an IP address or a host name, with no scheme or port, but got ${show(host)}.`);
}

export function isLoopback(address: string): boolean {
  return LOOPBACK.check(address, isIPv6(address) ? 'ipv6' : 'ipv4');
}

/** An address to listen on, checked when the plugin is defined. `name` is that of the plugin. */
export class ListenAddress {
  readonly host: string;
  readonly #name: string;
  readonly #port: number;
  readonly #onListening: ListenOptions['onListening'];

  constructor(
    name: string,
    defaultPort: number,
    { host = 'localhost', port = defaultPort, onListening }: ListenOptions,
  ) {
    if (onListening !== undefined) checkFunction(`${name}.onListening`, onListening);
    this.host = checkHost(`${name}.host`, host).replace(/^localhost$/, '127.0.0.1');
    this.#name = name;
    this.#port = checkInteger(`${name}.port`, port, 0, 65_535);
    this.#onListening = onListening;
  }

  /** Listens until the plugin unloads, and gives the bound address as `host:port`. */
  async listen(plugin: ListeningPlugin, listener: Server): Promise<string> {
    plugin.signal.throwIfAborted();
    plugin.own(() => void listener.close());
    try {
      await once(listener.listen(this.#port, this.host), 'listening');
    } catch (cause) {
      const where = authorityOf(this.host, this.#port);
      throw new LoadError(`The ${this.#name} plugin cannot listen on ${where}: ${this.#adviceOn(cause)}`, { cause });
    }
    listener.on('error', (err) => plugin.logger.error({ err }, 'Could not accept a connection'));
    const { address: host, port } = listener.address() as AddressInfo;
    this.#onListening?.({ host, port });
    return authorityOf(host, port);
  }

  #adviceOn(error: unknown): string {
    const { code, syscall } = error as NodeJS.ErrnoException;
    const name = this.#name;
    if (code === 'EADDRINUSE') return `the port is taken. Stop what is using it, or change ${name}.port.`;
    if (code === 'EACCES') return `this user may not use that port. Set ${name}.port to 1024 or more.`;
    if (code === 'EADDRNOTAVAIL' || syscall === 'getaddrinfo') {
      return `that is not an address of this machine. Change ${name}.host.`;
    }
    return messageOf(error);
  }
}

function authorityOf(host: string, port: number): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}
