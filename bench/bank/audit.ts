// The bank's rules, each as a function that gives its violations.
import { decode } from 'tickwright';
import { query } from '../support/postgres.js';
import { ACCOUNT_ID, OPENING_BALANCE, type Account, type Write } from './protocol.js';

export interface Observed {
  writes: (Write & { server: string })[];
  /** The writes whose save was acknowledged, and when. */
  saved: (Pick<Write, 'payment' | 'uuid' | 'base'> & { at: number })[];
  /** The id of a network call, each time that one ran. */
  calls: string[];
}

/** One moment of the database. */
export interface Books {
  accounts: Map<string, Account>;
  /** The amounts that the accounts have booked for each payment. */
  payments: Map<string, number[]>;
}

export async function readBooks(url: string): Promise<Books> {
  const sql = "select id, data from tickwright.holders where kind = 'player' and data is not null";
  const books: Books = { accounts: new Map(), payments: new Map() };
  for (const { id, data } of await query<{ id: string; data: Buffer }>(url, sql)) {
    const { account } = (decode(data).toObject()[ACCOUNT_ID] as { content: { account: Account } }).content;
    books.accounts.set(id, account);
    for (const [, payment, amount] of account.history.matchAll(/(\S+)=(\S+)/g)) {
      books.payments.set(payment!, [...(books.payments.get(payment!) ?? []), Number(amount)]);
    }
  }
  return books;
}

/** Unless the bank is at rest, money that a durable task has yet to deliver counts as there. */
export function conservation({ accounts, payments }: Books, isAtRest: boolean): string[] {
  const faults: string[] = [];
  let gain = [...accounts.values()].reduce((sum, { coins }) => sum + coins - OPENING_BALANCE, 0);
  for (const [payment, legs] of payments) {
    const isUnderWay = !isAtRest && !payment.startsWith('direct') && legs.length === 1 && legs[0]! < 0;
    if (isUnderWay) gain -= legs[0]!;
    else if (legs.length !== 2 || legs[0]! + legs[1]! !== 0)
      faults.push(`torn: ${payment} is booked as ${legs.join(', ')}`);
  }
  return gain === 0 ? faults : [`total: it has changed by ${gain}`, ...faults];
}

export function durability({ accounts }: Books, { saved }: Observed): string[] {
  return saved
    .filter(({ payment, uuid, base }) => !accounts.get(uuid)?.history.startsWith(`${payment}=`, base))
    .map(({ payment, uuid }) => `lost: ${payment} was acknowledged for ${uuid}`);
}

/** No write may overlook one that was saved before it, and no session may go on taking writes after one elsewhere. */
export function exclusiveness({ writes, saved }: Observed): string[] {
  const [writesOf, savedOf] = [byPlayer(writes), byPlayer(saved)];
  return writes.flatMap(({ payment, uuid, base, after, joinedAt = Infinity, server }) => {
    const rival =
      savedOf.get(uuid)?.find((other) => other.at < after && other.base >= base) ??
      writesOf.get(uuid)!.find((other) => other.server !== server && joinedAt < other.after && other.before < after);
    return rival === undefined ? [] : `two servers: ${server} took ${payment} for ${uuid} after ${rival.payment}`;
  });
}

export function atMostOnce({ calls }: Observed): string[] {
  const unseen = new Set(calls);
  return calls.filter((call) => !unseen.delete(call)).map((call) => `repeated: the call ${call} ran twice`);
}

/** Every payment that the accounts know has one row, and no other has any. */
export async function ledgerAgreement(url: string, { payments }: Books): Promise<string[]> {
  const sql = 'select payment, count(*)::integer as rows from plugin_bank.ledger group by payment';
  const counted = await query<{ payment: string; rows: number }>(url, sql);
  const ledger = new Map(counted.map(({ payment, rows }) => [payment, rows]));
  return [...new Set([...ledger.keys(), ...payments.keys()])]
    .filter((payment) => (ledger.get(payment) ?? 0) !== Number(payments.has(payment)))
    .map((payment) => `ledger: ${payment} has ${ledger.get(payment) ?? 0} rows`);
}

function byPlayer<Item extends { uuid: string }>(items: Item[]): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) (groups.get(item.uuid) ?? groups.set(item.uuid, []).get(item.uuid)!).push(item);
  return groups;
}
