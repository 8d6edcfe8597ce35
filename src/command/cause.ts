import { showAs } from '../core/looked-at.js';
import type { Entity } from '../game/worlds/entity.js';
import type { Rotation } from '../game/worlds/geometry.js';
import type { Location } from '../game/worlds/location.js';
import type { Permissions } from '../game/permissions/permissions.js';
import { Player } from '../game/players/player.js';
import type { Players } from '../game/players/players.js';
import type { CommandSender } from '../game/sender.js';
import { checkPermission } from '../game/permissions/subject.js';
import { Text, type TextLike } from '../game/text/text.js';
import type { Users } from '../game/players/users.js';
import type { Worlds } from '../game/worlds/world.js';
import type { Mailbox } from '../scheduler/mail/mailbox.js';
import type { Commands } from './manager/commands.js';
import type { CompletionRun } from './parameters/completion-run.js';

/** The parts of the server that commands and parsers read. */
export interface CommandGame {
  readonly players: Players;
  readonly users: Users;
  readonly worlds: Worlds;
  readonly permissions: Permissions;
  readonly commands: Commands;
  readonly tickRate: number;
}

/** The options of `server.commands.process()`. */
export interface CommandProcessOptions {
  /** Where `~`, `^` and selectors count from. Default: the sender's. */
  location?: Location;
  rotation?: Rotation;
  /** Anything that says why the command runs, such as `{ sign: position }`. It reaches `cause.context`. */
  context?: Readonly<Record<string, unknown>>;
}

const NO_CONTEXT = Object.freeze({});

/** Who runs a command, where and why. There is one for each run. */
export class CommandCause {
  static {
    showAs(this, ({ sender, line }) => ({ sender: sender.name, line }));
  }

  readonly game: CommandGame;
  readonly sender: CommandSender;
  /** The whole line, without its slash. */
  readonly line: string;
  /** The run whose executor started this one, before its first `await`. */
  readonly parent: CommandCause | undefined;
  /** @internal The selectors that this run has evaluated, by their text, and the work that they took. */
  selections: { found: Map<string, Entity[]>; passes: number; checks: number } | undefined;
  /** @internal Set if the line is only being completed. */
  completionRun: CompletionRun | undefined;
  /** @internal The mailbox of the command's plugin. */
  readonly mailbox: Mailbox;
  readonly #options: CommandProcessOptions | undefined;

  /** @internal */
  constructor(
    game: CommandGame,
    mailbox: Mailbox,
    sender: CommandSender,
    line: string,
    options?: CommandProcessOptions,
    parent?: CommandCause,
  ) {
    this.game = game;
    this.mailbox = mailbox;
    this.sender = sender;
    this.line = line;
    this.#options = options;
    this.parent = parent;
  }

  /** The sender, if that is a player. */
  get player(): Player | undefined {
    return this.sender instanceof Player ? this.sender : undefined;
  }

  get location(): Location | undefined {
    return this.#options?.location ?? this.sender.location;
  }

  get rotation(): Rotation | undefined {
    return this.#options?.rotation ?? this.sender.rotation;
  }

  get context(): Readonly<Record<string, unknown>> {
    return this.#options?.context ?? NO_CONTEXT;
  }

  /** Settles as `promise` does, but inside a tick, on the time of the command's plugin. */
  resume<T>(promise: T | PromiseLike<T>): Promise<T> {
    return this.mailbox.resume(promise);
  }
}

/** Decides whether a sender may use a command, a flag or a parameter. */
export type Requirement = (cause: CommandCause) => boolean;

/** For what help and usage hold as plain strings: the text in the sender's language. */
export function wordsFor(cause: CommandCause, text: TextLike): string;
export function wordsFor(cause: CommandCause, text: TextLike | undefined): string | undefined;
export function wordsFor({ player }: CommandCause, text: TextLike | undefined): string | undefined {
  return (player !== undefined && text instanceof Text ? player.translate(text) : text)?.toString();
}

export function meets(cause: CommandCause, requirements: readonly Requirement[]): boolean {
  // An async requirement returns a promise, which must not pass for a yes.
  for (const requirement of requirements) if (requirement(cause) !== true) return false;
  return true;
}

export function permissionRequirement(permission: string): Requirement {
  checkPermission(permission);
  return (cause) => cause.sender.hasPermission(permission);
}
