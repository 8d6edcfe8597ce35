import { show } from '../core/checks.js';
import { isLoopback, ListenAddress, type ListenOptions } from '../listening/listen-address.js';

export const LONGEST_PASSWORD = 256;

/** Where an admin plugin listens. */
export interface EndpointOptions extends ListenOptions {
  /** Up to 256 characters. An empty one counts as none. Any address but loopback needs one. */
  password?: string | undefined;
}

export const ENDPOINT_OPTIONS = ['host', 'port', 'password', 'onListening'];

/** An address that other machines can reach only with a password. */
export class Endpoint extends ListenAddress {
  readonly password: string | undefined;

  constructor(name: string, defaultPort: number, options: EndpointOptions) {
    super(name, defaultPort, options);
    const { host, password = '' } = options;
    // The message leaves the value out, as it may reach a log.
    if (typeof password !== 'string' || password.length > LONGEST_PASSWORD) {
      throw new TypeError(`${name}.password must be a string of at most ${LONGEST_PASSWORD} characters.`);
    }
    this.password = password === '' ? undefined : password;
    if (this.password === undefined && !isLoopback(this.host)) {
      throw new TypeError(
        `${name}.host is ${show(host)}, which other machines can reach, so it needs a password. ` +
          `Set ${name}.password, or set ${name}.host to '127.0.0.1'.`,
      );
    }
  }
}
