import type { Owner } from '../../core/ownership/owner.js';
import type { Mailbox } from '../../scheduler/mail/mailbox.js';
import type { Meter } from '../../tick/meter.js';
import { wordEnd } from '../reader.js';
import type { CommandMapping, CommandRegistrar } from '../registrar.js';

export class RegisteredCommand implements CommandMapping {
  readonly pluginId: string;
  readonly #table: AliasTable;
  readonly #mailbox: Mailbox;
  #meter: Meter | undefined;

  constructor(
    table: AliasTable,
    mailbox: Mailbox,
    readonly registrar: CommandRegistrar<never>,
    readonly claimed: readonly string[],
    /** The server's own commands give way to any plugin that wants their name. */
    readonly isBuiltIn: boolean,
  ) {
    this.#table = table;
    this.#mailbox = mailbox;
    this.pluginId = isBuiltIn ? 'tickwright' : mailbox.owner.id;
  }

  get mailbox(): Mailbox {
    return this.#mailbox;
  }

  get owner(): Owner {
    return this.#mailbox.owner;
  }

  get meter(): Meter {
    return (this.#meter ??= this.#mailbox.meter(`command /${this.claimed[0]}`));
  }

  get primaryAlias(): string {
    return this.aliases[0] ?? this.qualified[0]!;
  }

  get aliases(): string[] {
    return [...this.claimed, ...this.qualified].filter((alias) => this.#table.get(alias) === this);
  }

  get qualified(): string[] {
    return this.claimed.map((alias) => `${this.pluginId.toLowerCase()}:${alias}`);
  }
}

/** Who holds each name. A bare alias goes to the plugin that it is assigned to, or else to the first that claimed it. */
export class AliasTable {
  readonly mappings = new Set<RegisteredCommand>();
  readonly #holders = new Map<string, RegisteredCommand>();
  /** `firstCome` outlives its plugin's claim while others wait, so that a reload does not lose the name. */
  readonly #contests = new Map<string, { claims: RegisteredCommand[]; firstCome: string | undefined }>();
  readonly #assigned = new Map<string, string>();

  /** `wand` stands for `/wand` while nothing else has that name, since a console is typed at without a slash. */
  get(alias: string): RegisteredCommand | undefined {
    const holders = this.#holders;
    return holders.get(alias) ?? holders.get(alias.toLowerCase()) ?? holders.get(alias && `/${alias.toLowerCase()}`);
  }

  /** Whether the first word of a line is an alias as it stands, so that a slash before it is part of the name. */
  opens(line: string): boolean {
    return this.#holders.has(line.slice(0, wordEnd(line, 0)).toLowerCase());
  }

  entries(): Iterable<[string, RegisteredCommand]> {
    return this.#holders;
  }

  /** The `plugin:alias` names, or the bare ones. */
  names(qualified: boolean): Iterable<string> {
    return qualified ? [...this.#holders.keys()].filter((name) => name.includes(':')) : this.#contests.keys();
  }

  add(mapping: RegisteredCommand): void {
    const taken = mapping.qualified.findIndex((alias) => this.#holders.has(alias));
    if (taken >= 0) {
      throw new Error(`Plugin "${mapping.pluginId}" already has a command "${mapping.claimed[taken]}".`);
    }
    this.mappings.add(mapping);
    for (const alias of mapping.qualified) this.#holders.set(alias, mapping);
    for (const alias of mapping.claimed) {
      const contest = this.#contests.get(alias) ?? { claims: [], firstCome: undefined };
      contest.claims.push(mapping);
      if (!mapping.isBuiltIn) contest.firstCome ??= mapping.pluginId;
      this.#contests.set(alias, contest);
      this.#award(alias);
    }
  }

  remove(mapping: RegisteredCommand): boolean {
    if (!this.mappings.delete(mapping)) return false;
    for (const alias of mapping.qualified) this.#holders.delete(alias);
    for (const alias of mapping.claimed) {
      const contest = this.#contests.get(alias)!;
      contest.claims = contest.claims.filter((claim) => claim !== mapping);
      if (contest.claims.every(({ isBuiltIn }) => isBuiltIn)) contest.firstCome = undefined;
      if (contest.claims.length === 0) this.#contests.delete(alias);
      this.#award(alias);
    }
    return true;
  }

  assign(alias: string, pluginId: string | undefined): void {
    if (pluginId === undefined) this.#assigned.delete(alias);
    else this.#assigned.set(alias, pluginId);
    this.#award(alias);
  }

  #award(alias: string): void {
    const { claims = [], firstCome } = this.#contests.get(alias) ?? {};
    const by = (id: string | undefined) => claims.find(({ pluginId }) => pluginId === id);
    const holder =
      by(this.#assigned.get(alias)) ?? by(firstCome) ?? claims.find((claim) => !claim.isBuiltIn) ?? claims[0];
    if (holder === undefined) this.#holders.delete(alias);
    else this.#holders.set(alias, holder);
  }
}
