import { randomBytes } from 'node:crypto';
import { messageOf } from '../core/errors.js';
import type { MessageArguments, Messages, Plugin } from '../index.js';
import type { Accounts, Identity } from './accounts.js';
import type { MinecraftConnection, Speaker } from './connection.js';
import type { Packets } from './packets.js';

const Intent = { Status: 1, Login: 2, Transfer: 3 } as const;
const NAME = /^\w{1,16}$/;
const SECRET_BYTES = 16;

/** What a login needs of the gateway. */
export interface LoginHost {
  readonly plugin: Plugin;
  readonly messages: Messages;
  readonly versions: readonly Packets[];
  readonly accounts: Accounts | undefined;
  readonly patienceBeats: number;
  /** What the server list shows, but for the version. */
  status(): object;
  /** Takes the connection over. */
  admit(connection: MinecraftConnection, packets: Packets, identity: Identity): void;
}

/** A connection from its handshake until it has had the server's status, or it is known who is asking to join. */
export class MinecraftLogin implements Speaker {
  readonly #connection: MinecraftConnection;
  readonly #host: LoginHost;
  #isJoining = false;
  #beats = 0;

  constructor(connection: MinecraftConnection, host: LoginHost) {
    this.#connection = connection;
    this.#host = host;
    connection.expect('handshaking', {
      set_protocol: ({ protocolVersion, nextState }: { protocolVersion: number; nextState: number }) =>
        this.#begin(protocolVersion, nextState),
    });
  }

  /** Only at debug level, because anything on the internet may knock. */
  drop(reason: string, detail?: string, args?: MessageArguments): void {
    const text = this.#host.messages(reason, args);
    const connection = this.#connection;
    this.#host.plugin.logger.debug({ address: connection.address, detail }, `Refused a connection: ${String(text)}`);
    connection.close(this.#isJoining ? connection.dialect.writeText('login', 'disconnect', text) : undefined);
  }

  beat(): void {
    if (++this.#beats > this.#host.patienceBeats) this.drop('slow-login');
  }

  closed(): void {}

  #begin(protocol: number, intent: number): void {
    const { versions } = this.#host;
    const packets = versions.find(({ dialect }) => dialect.protocol === protocol);
    const names = versions.map(({ dialect }) => dialect.name).join(' or ');
    if (packets !== undefined) this.#connection.dialect = packets.dialect;
    if (intent === Intent.Status) return this.#giveStatus(packets?.dialect.name ?? names);
    if (intent !== Intent.Login && intent !== Intent.Transfer) throw new RangeError('its intent is unknown');
    this.#isJoining = true;
    if (packets === undefined) return this.drop('wrong-version', undefined, { versions: names });
    this.#connection.expect('login', {
      login_start: ({ username }: { username: string }) => this.#start(packets, username),
    });
  }

  #giveStatus(name: string): void {
    const connection = this.#connection;
    const { dialect } = connection;
    const ping = (packet: object): void => connection.close(dialect.write('status', 'ping', packet));
    const answer = (): void => {
      const response = JSON.stringify({ version: { name, protocol: dialect.protocol }, ...this.#host.status() });
      connection.send(dialect.write('status', 'server_info', { response }));
      connection.expect('status', { ping });
    };
    connection.expect('status', { ping_start: answer, ping });
  }

  #start(packets: Packets, name: string): void {
    const connection = this.#connection;
    const { accounts } = this.#host;
    if (!NAME.test(name)) return this.drop('bad-name');
    if (accounts === undefined) return this.#host.admit(connection, packets, { name });
    const verifyToken = randomBytes(4);
    const request = { serverId: '', publicKey: accounts.publicKey, verifyToken, shouldAuthenticate: true };
    connection.send(connection.dialect.write('login', 'encryption_begin', request));
    connection.expect('login', {
      encryption_begin: (answer: { sharedSecret: Buffer; verifyToken: Buffer }) => {
        const secret = accounts.decrypt(answer.sharedSecret, SECRET_BYTES);
        const isGenuine = accounts.decrypt(answer.verifyToken, verifyToken.length).equals(verifyToken);
        connection.expect('login', {});
        connection.encrypt(secret);
        if (!isGenuine) return this.drop('bad-challenge');
        void this.#verify(packets, accounts.identify(name, secret));
      },
    });
  }

  async #verify(packets: Packets, asking: Promise<Identity | undefined>): Promise<void> {
    try {
      const identity = await asking;
      if (identity === undefined) this.drop('unverified');
      else if (this.#connection.isOpen) this.#host.admit(this.#connection, packets, identity);
    } catch (error) {
      const cause = (error as Error).cause ?? error;
      this.#host.plugin.logger.warn(`The session server cannot be asked: ${messageOf(cause)}`);
      this.drop('no-accounts');
    }
  }
}
