import { isThenable } from '../../core/checks.js';
import { isInstance, PluginUnloadedError } from '../../core/errors.js';
import { nearest } from '../../core/text/nearest.js';
import { NestingGuard } from '../../core/nesting.js';
import { isScopeEnding } from '../../core/ownership/owner.js';
import { cancellable } from '../../game/events/cancellable.js';
import type { EventBus } from '../../game/events/event-bus.js';
import { phrase } from '../../game/messages/phrase.js';
import { Player } from '../../game/players/player.js';
import type { CommandSender } from '../../game/sender.js';
import type { TextLike } from '../../game/text/text.js';
import type { Engine } from '../../scheduler/engine/engine.js';
import { CommandCause, type CommandGame, type CommandProcessOptions } from '../cause.js';
import { CommandError, mistake } from '../error.js';
import { isSpace, wordEnd } from '../reader.js';
import { quoted } from '../wording.js';
import type { AliasTable, RegisteredCommand } from './alias-table.js';

export const LONGEST_LINE = 8192;
const DEEPEST_NESTING = 32;

/** How a command ended. The sender has already been shown the error. */
export type CommandResult =
  | { readonly successful: true; readonly error?: undefined }
  | { readonly successful: false; readonly error: CommandError };

export type Outcome = CommandResult | Promise<CommandResult>;

export const SUCCESS: CommandResult = Object.freeze({ successful: true });

/** A line's command, found and allowed. */
export interface Invocation {
  readonly cause: CommandCause;
  readonly mapping: RegisteredCommand;
  readonly alias: string;
  readonly args: string;
}

/** Where the alias starts: after any spaces and one slash. */
export function aliasStart(line: string): number {
  let start = 0;
  while (isSpace(line.charCodeAt(start))) start++;
  return line.charAt(start) === '/' ? start + 1 : start;
}

export function cancelled(message: TextLike): CommandResult {
  return { successful: false, error: mistake(message, { reason: 'cancelled' }) };
}

/** Runs lines inside a tick, and turns whatever happens into a result. */
export class CommandRunner {
  #running: CommandCause | undefined;
  readonly #nesting = new NestingGuard(DEEPEST_NESTING);

  constructor(
    readonly engine: Engine,
    readonly events: EventBus,
    readonly table: AliasTable,
    readonly game: CommandGame,
  ) {}

  causeFor(
    mapping: RegisteredCommand,
    sender: CommandSender,
    line: string,
    options?: CommandProcessOptions,
  ): CommandCause {
    return new CommandCause(this.game, mapping.mailbox, sender, line, options, this.#running);
  }

  /** A requirement that throws says no. */
  mayRun(mapping: RegisteredCommand, cause: CommandCause): boolean {
    try {
      return mapping.registrar.canExecute(cause, mapping) === true;
    } catch (error) {
      mapping.owner.report(error, `a requirement of ${mapping.meter.label}`);
      return false;
    }
  }

  isOpenTo(mapping: RegisteredCommand, sender: CommandSender): boolean {
    return this.mayRun(mapping, this.causeFor(mapping, sender, mapping.primaryAlias));
  }

  run(sender: CommandSender, typed: string, options: CommandProcessOptions | undefined): Outcome {
    const line = this.announce(sender, typed);
    return typeof line === 'string' ? this.dispatch(sender, line, options) : line;
  }

  /** Fires playerCommand. Gives the line as the listeners left it, or the reason that it will not run. */
  announce(sender: CommandSender, typed: string): string | CommandResult {
    const wasTold = this.#nesting.hasRefused;
    if (!this.#nesting.admits()) {
      const message = phrase('command.deep', { limit: DEEPEST_NESTING });
      const error = mistake(message, { reason: 'limit' });
      return wasTold ? { successful: false, error } : this.fail(sender, error);
    }
    const line = typed.slice(aliasStart(typed));
    if (line.length > LONGEST_LINE || !this.events.hasListeners('playerCommand')) return line;
    const player = sender instanceof Player ? sender : undefined;
    this.#nesting.enter();
    try {
      const event = this.events.emit('playerCommand', cancellable({ sender, player, command: line }));
      if (event.isCancelled || typeof event.command !== 'string') return cancelled(phrase('command.cancelled'));
      const { command } = event;
      return command === line || this.table.opens(command) ? command : command.slice(aliasStart(command));
    } catch (cause) {
      return this.fail(sender, mistake(phrase('command.deep-events'), { reason: 'limit', cause }));
    } finally {
      this.#nesting.leave();
    }
  }

  dispatch(sender: CommandSender, line: string, options: CommandProcessOptions | undefined): Outcome {
    const found = this.find(sender, line, options);
    if (found instanceof CommandError) return this.fail(sender, found);
    const { cause, mapping, alias, args } = found;
    return this.charge(found, () => mapping.registrar.process(cause, mapping, alias, args));
  }

  /** A command that the sender may not run looks like one that does not exist. */
  find(sender: CommandSender, line: string, options?: CommandProcessOptions): Invocation | CommandError {
    if (line.length > LONGEST_LINE) {
      return mistake(phrase('command.too-long', { limit: LONGEST_LINE, length: line.length }), { reason: 'limit' });
    }
    return this.lookUp(sender, line, options) ?? this.#unknown(sender, line);
  }

  /** Undefined unless the line names a command that the sender may run. */
  lookUp(sender: CommandSender, line: string, options?: CommandProcessOptions): Invocation | undefined {
    const end = wordEnd(line, 0);
    const alias = line.slice(0, end);
    const mapping = this.table.get(alias);
    if (mapping === undefined) return undefined;
    const cause = this.causeFor(mapping, sender, line, options);
    if (!this.mayRun(mapping, cause)) return undefined;
    return { cause, mapping, alias: alias.toLowerCase(), args: line.slice(end + 1) };
  }

  /** Calls `work` on the time of the command's plugin. */
  charge({ cause, mapping }: Invocation, work: () => unknown): Outcome {
    const outer = this.#running;
    this.#running = cause;
    this.#nesting.enter();
    try {
      const returned = this.engine.scope.run(mapping.meter, work);
      return isThenable(returned) ? this.#await(cause.sender, mapping, returned) : SUCCESS;
    } catch (thrown) {
      return this.failWith(cause.sender, mapping, thrown);
    } finally {
      this.#running = outer;
      this.#nesting.leave();
    }
  }

  failWith(sender: CommandSender, mapping: RegisteredCommand, thrown: unknown): CommandResult {
    const { owner, meter } = mapping;
    if (isInstance(thrown, CommandError)) {
      if (thrown.cause !== undefined) owner.report(thrown.cause, meter.label);
      return this.fail(sender, thrown);
    }
    if (isInstance(thrown, PluginUnloadedError) && owner.closed) {
      return this.fail(sender, mistake(phrase('command.unloaded'), { reason: 'cancelled' }));
    }
    if (isScopeEnding(thrown)) return this.fail(sender, mistake(phrase('command.cancelled'), { reason: 'cancelled' }));
    owner.report(thrown, meter.label);
    const message = phrase('command.failed');
    return this.fail(sender, mistake(message, { reason: 'failed', cause: thrown }));
  }

  fail(sender: CommandSender, error: CommandError): CommandResult {
    this.tell(sender, () => sender.sendMessage(error.toText(sender)));
    return { successful: false, error };
  }

  /** A sender whose connection is broken must not break the command. */
  tell(sender: CommandSender, send: () => void): void {
    try {
      send();
    } catch (error) {
      this.engine.host.report(error, `a message to ${sender.name}`);
    }
  }

  /** For a run that began inside a tick: it ends inside one too, whether or not anyone steps. */
  resume<T>(outcome: Promise<T>): Promise<T> {
    return this.engine.resume(outcome, this.engine.host);
  }

  /** Settles with the executor, or at its plugin's unload, whichever comes first. */
  #await(sender: CommandSender, mapping: RegisteredCommand, running: PromiseLike<unknown>): Promise<CommandResult> {
    const { owner } = mapping;
    return new Promise((resolve) => {
      let isSettled = false;
      const settle = (result: () => CommandResult): void => {
        if (!isSettled) resolve(result());
        isSettled = true;
      };
      const withdraw = owner.own(() => settle(() => this.failWith(sender, mapping, owner.signal.reason)));
      Promise.resolve(running)
        .then(
          () => settle(() => SUCCESS),
          (thrown: unknown) => {
            if (isSettled && !isInstance(thrown, CommandError)) owner.report(thrown, mapping.meter.label);
            settle(() => this.failWith(sender, mapping, thrown));
          },
        )
        .then(withdraw, withdraw);
    });
  }

  #unknown(sender: CommandSender, line: string): CommandError {
    const alias = line.slice(0, wordEnd(line, 0));
    const names = this.table.names(alias.includes(':'));
    const isOpen = (name: string) => this.isOpenTo(this.table.get(name)!, sender);
    const meant = alias === '' ? undefined : nearest(alias, names, isOpen);
    const name = quoted(alias);
    const message =
      meant === undefined
        ? phrase('command.unknown', { name })
        : phrase('command.misspelt', { name, meant: `/${meant}` });
    const details = { value: alias, rule: 'expected a command', input: line, cursor: 0 };
    return mistake(message, { reason: 'unknownCommand', ...details });
  }
}
