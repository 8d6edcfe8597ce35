import { once } from 'node:events';
import { type AddressInfo, BlockList, isIP, isIPv6, type Server } from 'node:net';
import { checkFunction, checkInteger, show } from '../core/checks.js';
import { LoadError, messageOf } from '../core/errors.js';
import type { Plugin } from '../index.js';

export const LONGEST_PASSWORD = 256;
const HOST_NAME = /^[a-z\d][\w.-]{0,252}$/i;
const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Where an admin plugin listens. */
export interface EndpointOptions {
  /** Default: '127.0.0.1'. Any address but loopback needs a password. */
  host?: string | undefined;
  /** 0 takes any free port. */
  port?: number | undefined;
  /** Up to 256 characters. An empty one counts as none. */
  password?: string | undefined;
  /** Called with the address that was bound, before the plugin has finished loading. */
  onListening?: ((address: { host: string; port: number }) => void) | undefined;
}

export const ENDPOINT_OPTIONS = ['host', 'port', 'password', 'onListening'];

export function checkHost(what: string, host: unknown): string {
  if (typeof host === 'string' && (isIP(host) !== 0 || HOST_NAME.test(host))) return host.toLowerCase();
  throw new TypeError(`${what} must be an IP address or a host name, with no scheme or port, but got ${show(host)}.`);
}

/** An address to listen on, checked when the plugin is defined. `name` is that of the plugin. */
export class Endpoint {
  readonly host: string;
  readonly password: string | undefined;
  readonly #name: string;
  readonly #port: number;
  readonly #onListening: EndpointOptions['onListening'];

  constructor(name: string, defaultPort: number, options: EndpointOptions) {
    const { host = 'localhost', port = defaultPort, password = '', onListening } = options;
    // The message leaves the value out, as it may reach a log.
    if (typeof password !== 'string' || password.length > LONGEST_PASSWORD) {
      throw new TypeError(`${name}.password must be a string of at most ${LONGEST_PASSWORD} characters.`);
    }
    if (onListening !== undefined) checkFunction(`${name}.onListening`, onListening);
    this.host = checkHost(`${name}.host`, host).replace(/^localhost$/, '127.0.0.1');
    this.password = password === '' ? undefined : password;
    this.#name = name;
    this.#port = checkInteger(`${name}.port`, port, 0, 65_535);
    this.#onListening = onListening;
    if (this.password === undefined && !LOOPBACK.check(this.host, isIPv6(this.host) ? 'ipv6' : 'ipv4')) {
      throw new TypeError(
        `${name}.host is ${show(host)}, which other machines can reach, so it needs a password. ` +
          `Set ${name}.password, or set ${name}.host to '127.0.0.1'.`,
      );
    }
  }

  /** Listens until the plugin unloads, and gives the bound address as `host:port`. */
  async listen(plugin: Plugin, listener: Server): Promise<string> {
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
