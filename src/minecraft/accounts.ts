import { constants, createHash, generateKeyPair, privateDecrypt, randomBytes, type KeyObject } from 'node:crypto';
import { promisify } from 'node:util';

/** Clients accept no other size. */
const KEY_BITS = 1024;
const ASK_LIMIT_MS = 10_000;

export interface Identity {
  name: string;
  /** Missing in offline mode, where it follows from the name. */
  uuid?: string;
}

/** Online mode: agrees on a secret with a client, and asks the session server whose account knows it. */
export class Accounts {
  readonly #privateKey: KeyObject;
  readonly #sessionServer: string;

  private constructor(
    readonly publicKey: Buffer,
    privateKey: KeyObject,
    sessionServer: string,
  ) {
    this.#privateKey = privateKey;
    this.#sessionServer = sessionServer;
  }

  static async create(sessionServer: string): Promise<Accounts> {
    const { publicKey, privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: KEY_BITS });
    return new Accounts(publicKey.export({ type: 'spki', format: 'der' }), privateKey, sessionServer);
  }

  /**
   * Node no longer removes PKCS #1 padding, because telling a client that its padding was wrong gives the key away.
   * So wrong padding gives random bytes here, and the login then fails as it would with any wrong secret.
   */
  decrypt(encrypted: Buffer, length: number): Buffer {
    const block = privateDecrypt({ key: this.#privateKey, padding: constants.RSA_NO_PADDING }, encrypted);
    const start = block.length - length;
    let faults = block[0]! | (block[1]! ^ 2) | block[start - 1]!;
    for (let index = 2; index < start - 1; index++) faults |= (block[index]! - 1) >>> 8;
    const choices = [block.subarray(start), randomBytes(length)];
    return choices[Math.sign(faults)]!;
  }

  /** Undefined if no account of that name has announced this login. Rejects if the session server fails. */
  async identify(name: string, secret: Buffer): Promise<Identity | undefined> {
    const digest = createHash('sha1').update(secret).update(this.publicKey).digest('hex');
    const query = new URLSearchParams({
      username: name,
      serverId: BigInt.asIntN(160, BigInt(`0x${digest}`)).toString(16),
    });
    const response = await fetch(`${this.#sessionServer}/session/minecraft/hasJoined?${query.toString()}`, {
      signal: AbortSignal.timeout(ASK_LIMIT_MS),
    });
    const body = await response.text();
    if (response.status === 204) return undefined;
    if (!response.ok) throw new Error(`it answered with status ${response.status}`);
    const profile = JSON.parse(body) as { id: string; name: string };
    return { name: profile.name, uuid: profile.id.replace(/^(\w{8})(\w{4})(\w{4})(\w{4})(\w{12})$/, '$1-$2-$3-$4-$5') };
  }
}
