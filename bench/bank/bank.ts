// Three servers on one PostgreSQL. Players hop and pay each other while servers and the database are paused, killed and
// restarted. The seed fixes the faults and their order; how they interleave with the payments is left to the machine.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { query, type Cluster } from '../support/postgres.js';
import { seeded } from '../support/seeded.js';
import {
  atMostOnce,
  conservation,
  durability,
  exclusiveness,
  ledgerAgreement,
  readBooks,
  type Observed,
} from './audit.js';
import { Branch } from './branch.js';
import type { Report } from './protocol.js';

const PLAYERS = 18;
const LEASE_MS = 600;
const ORDER_MS = 20;
const CALM_MS = 300;
const DRAIN_MS = 45_000;

export interface BankOptions {
  seed: number;
  rounds: number;
  cluster: Cluster;
  /** The built teller.ts. */
  teller: URL | string;
  /** The URL of another version's entry point, to test that one. */
  library?: string | undefined;
}

export interface BankOutcome {
  /** Each starts with the rule that was broken and a colon. */
  violations: string[];
  /** The payments in the final books, by route. */
  payments: Record<string, number>;
  acknowledged: number;
  /** Saves that were refused because a lease had been lost. */
  drops: number;
}

interface Customer {
  name: string;
  uuid: string;
  /** Where they last asked to join. */
  home: Branch | undefined;
}

export async function bank({
  seed,
  rounds,
  cluster,
  teller,
  library = 'tickwright',
}: BankOptions): Promise<BankOutcome> {
  const [storage, folder] = [await cluster.database(), mkdtempSync(join(tmpdir(), 'tickwright-bank-'))];
  const observed: Observed = { writes: [], saved: [], calls: [] };
  const violations = new Set<string>();
  let drops = 0;
  const branches = ['a', 'b', 'c'].map((server) => {
    const hear = (report: Report): void => {
      if (report.type === 'wrote') observed.writes.push(...report.writes.map((write) => ({ ...write, server })));
      else if (report.type === 'saved')
        observed.saved.push(...report.writes.map((write) => ({ ...write, at: report.at })));
      else if (report.type === 'called') observed.calls.push(report.call);
      else drops++;
    };
    const dir = join(folder, server);
    mkdirSync(dir);
    return new Branch(teller, { library, dir, storage, serverName: server, leaseTime: LEASE_MS }, hear);
  });
  const traffic = new Traffic(branches, seeded(seed + 1));
  const nextFault = faultsOf(cluster, branches, traffic, seeded(seed));
  try {
    await Promise.all(branches.map((branch) => branch.start()));
    traffic.start();
    for (let round = 0; round < rounds; round++) {
      await delay(CALM_MS);
      await nextFault();
      await Promise.all(branches.map((branch) => branch.start()));
      for (const fault of conservation(await readBooks(storage), false)) violations.add(fault);
    }
    await delay(CALM_MS);
    traffic.end();
    const hasTasks = branches[0]!.routes.length > 1;
    const left = hasTasks ? await drain(storage) : 0;
    await Promise.all(branches.map((branch) => branch.end('SIGTERM')));

    const books = await readBooks(storage);
    const payments: Record<string, number> = {};
    for (const id of books.payments.keys()) payments[id.split('-')[0]!] = (payments[id.split('-')[0]!] ?? 0) + 1;
    const last = [
      ...(left === 0 ? [] : [`stuck: ${left} durable tasks never ended`]),
      ...conservation(books, true),
      ...durability(books, observed),
      ...exclusiveness(observed),
      ...atMostOnce(observed),
      ...(hasTasks ? await ledgerAgreement(storage, books) : []),
      ...branches.flatMap(({ crashes }) => crashes.map((text) => `crash: ${text}`)),
    ];
    const acknowledged = new Set(observed.saved.map(({ payment }) => payment)).size;
    return { violations: [...new Set([...violations, ...last])], payments, acknowledged, drops };
  } finally {
    traffic.end();
    await Promise.all(branches.map((branch) => branch.end('SIGKILL')));
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Hops and payments, without end and whatever becomes of them. */
class Traffic {
  readonly #customers = Array.from({ length: PLAYERS }, (_, index): Customer => {
    const uuid = `00000000-0000-4000-8000-${String(index).padStart(12, '0')}`;
    return { name: `Player${index}`, uuid, home: undefined };
  });
  #timer: NodeJS.Timeout | undefined;
  #payments = 0;

  constructor(
    private readonly branches: Branch[],
    private readonly random: () => number,
  ) {}

  start(): void {
    for (const customer of this.#customers) this.#hop(customer, this.#pick([...this.branches, undefined]));
    this.#timer = setInterval(() => {
      const customer = this.#pick(this.#customers);
      if (this.random() < 0.15) this.#hop(customer, this.#pick([...this.branches, undefined]));
      else this.#pay(customer, customer.home ?? this.#pick(this.branches), this.random() < 0.25);
    }, ORDER_MS);
  }

  /** Everybody leaves, so that any server can deliver what is left. */
  end(): void {
    clearInterval(this.#timer);
    for (const { uuid } of this.#customers) for (const branch of this.branches) branch.send({ type: 'quit', uuid });
  }

  /** Gives a server unsaved payments, and gives its customers. */
  keepBusy(branch: Branch, customers = this.#customers.filter(({ home }) => home === branch)): Customer[] {
    for (const customer of customers) this.#pay(customer, branch, false);
    return customers;
  }

  /** As players do whose server has stopped answering: they join another, and the first is never told. */
  abandon(branch: Branch, customers: Customer[]): void {
    for (const customer of customers) {
      customer.home = undefined;
      this.#hop(customer, this.#pick(this.branches.filter((other) => other !== branch)));
    }
  }

  #hop(customer: Customer, to: Branch | undefined): void {
    const { name, uuid } = customer;
    for (const branch of this.branches)
      if (branch !== to && customer.home !== undefined) branch.send({ type: 'quit', uuid });
    to?.send({ type: 'join', name, uuid });
    customer.home = to;
  }

  #pay(payer: Customer, branch: Branch, save: boolean): void {
    const route = this.#pick(['direct' as const, ...branch.routes]);
    const others = this.#customers.filter((other) => other !== payer);
    // Mostly someone whom this server can reach, since every other attempt is only refused.
    const near = others.filter(({ home = branch }) => home === branch);
    const payee = this.#pick(near.length > 0 && route !== 'wire' && this.random() < 0.9 ? near : others);
    const [id, amount] = [`${route}-${++this.#payments}`, 1 + Math.floor(this.random() * 100)];
    branch.send({ type: 'pay', payment: { id, route, from: payer.uuid, to: payee.uuid, amount }, save });
  }

  #pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.random() * items.length)]!;
  }
}

/** Gives a function that causes the next fault and ends it. They come as from a deck, so a short run has every kind. */
function faultsOf(cluster: Cluster, branches: Branch[], traffic: Traffic, random: () => number): () => Promise<void> {
  const paused = async (pause: () => void, resume: () => void, branch: Branch): Promise<void> => {
    const customers = traffic.keepBusy(branch);
    await delay(60 + random() * 100);
    pause();
    traffic.abandon(
      branch,
      customers.filter((_, index) => index % 2 === 0),
    );
    await delay(LEASE_MS * (random() < 0.2 ? 0.9 : 2 + random()));
    resume();
    traffic.keepBusy(branch, customers);
  };
  const kinds: ((branch: Branch) => Promise<void>)[] = [
    (branch) =>
      paused(
        () => branch.signal('SIGSTOP'),
        () => branch.signal('SIGCONT'),
        branch,
      ),
    (branch) =>
      paused(
        () => cluster.pause(),
        () => cluster.resume(),
        branch,
      ),
    (branch) => branch.end('SIGKILL'),
    (branch) => branch.end('SIGTERM'),
    () => cluster.kill().then(() => cluster.start()),
    () => cluster.stop().then(() => cluster.start()),
  ];
  // Two faults at once: a server is paused across a crash of the database.
  const both = async (branch: Branch): Promise<void> => {
    await Promise.all([kinds[0]!(branch), delay(random() * LEASE_MS).then(() => kinds[4]!(branch))]);
  };
  let deck: typeof kinds = [];
  return () => {
    if (deck.length === 0) deck = [...kinds, kinds[0]!, both];
    const [fault] = deck.splice(Math.floor(random() * deck.length), 1);
    return fault!(branches[Math.floor(random() * branches.length)]!);
  };
}

/** Brings back-offs forward until no durable task has been left for a while. Gives how many are. */
async function drain(storage: string): Promise<number> {
  const deadline = Date.now() + DRAIN_MS;
  for (let calm = 0; ; await delay(250)) {
    const left = (await query(storage, 'select from tickwright.tasks')).length;
    await query(
      storage,
      'update tickwright.tasks set due = 0 where id in (select id from tickwright.tasks for update skip locked)',
    );
    calm = left === 0 ? calm + 1 : 0;
    if (calm === 6 || Date.now() > deadline) return left;
  }
}
