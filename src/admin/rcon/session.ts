import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { ignore } from '../../core/deferred.js';
import { messageOf } from '../../core/errors.js';
import { printable, shortened } from '../../core/text/printable.js';
import type { Plugin } from '../../index.js';
import { LONGEST_PASSWORD } from '../endpoint.js';
import type { PasswordGuard } from '../password-guard.js';
import { encodeFrames, RconFrameReader, FrameType, type RconFrame } from './frames.js';
import { RconSender } from './sender.js';

const LOGIN_MS = 10_000;
const LONGEST_LOGIN_BYTES = 4 * LONGEST_PASSWORD;
/** More than the longest command, so that one a little too long gets an explanation. */
const LONGEST_COMMAND_BYTES = 32 * 1024;
/** The id that tells a client that it is not logged in. */
const REFUSED = -1;

/** One connection. It reads a frame only once the last has been answered, so nothing queues up but in the socket. */
export class RconSession {
  isLoggedIn = false;
  /** Settles when the connection has closed. */
  readonly ended: Promise<void>;
  readonly #socket: Socket;
  readonly #address: string;
  readonly #plugin: Plugin;
  readonly #guard: PasswordGuard;
  readonly #sender = new RconSender();
  readonly #loginTimer = setTimeout(() => this.destroy(), LOGIN_MS);
  #isAnswering = false;

  constructor(socket: Socket, plugin: Plugin, guard: PasswordGuard) {
    this.#socket = socket.on('error', ignore).on('close', () => this.#sender.leave());
    this.#address = socket.remoteAddress ?? 'an unknown address';
    this.#plugin = plugin;
    this.#guard = guard;
    this.ended = this.#serve()
      .catch((error: unknown) => {
        // Anyone can send rubbish, and must not be able to fill the log with it.
        const level = this.isLoggedIn && !this.#sender.signal.aborted ? 'info' : 'debug';
        plugin.logger[level](`Closed the connection from ${this.#address}: ${messageOf(error)}`);
      })
      .finally(() => this.destroy());
  }

  /** Sends what the running command has said so far, which is how `stop` gets its reply, and then closes. */
  finish(): void {
    this.#sender.leave();
    if (!this.#isAnswering) this.destroy();
  }

  destroy(): void {
    clearTimeout(this.#loginTimer);
    this.#sender.leave();
    this.#socket.destroy();
  }

  async #serve(): Promise<void> {
    const reader = new RconFrameReader();
    const next = () => reader.next(this.isLoggedIn ? LONGEST_COMMAND_BYTES : LONGEST_LOGIN_BYTES);
    for await (const chunk of this.#socket as AsyncIterable<Buffer>) {
      reader.push(chunk);
      for (let frame = next(); frame !== undefined; frame = next()) {
        this.#isAnswering = true;
        const answer = encodeFrames(await this.#answer(frame));
        await new Promise((resolve) => this.#socket.write(answer, resolve));
        this.#isAnswering = false;
        // Thousands of frames fit in one chunk, and the tick must not wait for them all.
        await setImmediate();
        if (!this.isLoggedIn || this.#sender.signal.aborted) return;
      }
    }
  }

  async #answer({ id, type, body }: RconFrame): Promise<RconFrame> {
    if (type === FrameType.login || !this.isLoggedIn) {
      this.isLoggedIn = type === FrameType.login && this.#guard.check(this.#address, body) === 'right';
      if (this.isLoggedIn) clearTimeout(this.#loginTimer);
      return { id: this.isLoggedIn ? id : REFUSED, type: FrameType.loginReply, body: '' };
    }
    // To find the end of a long reply, clients follow a command with an empty one, or with a frame of another type.
    if (type !== FrameType.command || body.trim() === '') return { id, type: FrameType.reply, body: '' };
    this.#plugin.logger.info(`${this.#address} ran: ${printable(shortened(body, 200))}`);
    return { id, type: FrameType.reply, body: await this.#sender.run(this.#plugin.server, body.replace(/\r?\n$/, '')) };
  }
}
