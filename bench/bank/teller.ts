// One server of the bank, as a process. Its plugin does no more than a careful author would: it checks each result.
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import type * as Tickwright from 'tickwright';
import { z } from 'zod';
import { ACCOUNT_ID, now, OPENING_BALANCE } from './protocol.js';
import type { Order, Payment, Report, Route, TellerOptions, Write } from './protocol.js';

const LEDGER = `
  import { database, migrate } from 'tickwright/worker';
  export const setup = () => migrate({ ledger: 'create table ledger (run text primary key, payment text)' });
  export async function record(run, payment) {
    await database().insertInto('ledger').values({ run, payment }).onConflict((it) => it.doNothing()).execute();
  }`;

const { library, ...options } = JSON.parse(process.argv[2]!) as TellerOptions;
const { createServer, DataRegistration, definePlugin, Key, Task } = (await import(library)) as typeof Tickwright;
const ACCOUNT = Key.from(ACCOUNT_ID, z.object({ coins: z.number(), history: z.string() }));
const ignore = (): void => {};
const report = (message: Report): void => void process.send!(message, ignore);
const watchLog = (line: string): void => {
  if (line.includes('were refused')) report({ type: 'dropped' });
};

const server = await createServer({
  ...options,
  logger: pino({ level: 'error' }, { write: watchLog }),
  saveInterval: 500,
  loginTimeout: 8 * options.leaseTime,
  stopTimeout: 1000,
  threads: 1,
  catchErrors: false,
  watchdog: false,
}).catch(() => process.exit(0));
const plugin = await server.load(definePlugin({ id: 'bank', setup() {} }));
const joinTimes = new WeakMap<Tickwright.Player, number>();
let tickStart = now();

plugin.registerData(DataRegistration.of(ACCOUNT, 'player'));
plugin.on('playerJoin', ({ player }) => joinTimes.set(player, now()));
Task.builder()
  .execute(() => (tickStart = now()))
  .intervalTicks(1)
  .submit(plugin);

/** Books all the legs or none. */
function book(payment: string, ...legs: [Tickwright.User, number][]): Write[] | undefined {
  const results: Tickwright.DataTransactionResult[] = [];
  const writes: Write[] = [];
  for (const [user, amount] of legs) {
    const { coins, history } = user.get(ACCOUNT) ?? { coins: OPENING_BALANCE, history: '' };
    const result = user.offer(ACCOUNT, { coins: coins + amount, history: `${history}${payment}=${amount} ` });
    if (!result.successful) {
      for (const earlier of results) earlier.undo().orThrow();
      return undefined;
    }
    results.push(result);
    const joinedAt = user.player && joinTimes.get(user.player);
    writes.push({ payment, uuid: user.uuid, base: history.length, after: tickStart, before: now(), joinedAt });
  }
  report({ type: 'wrote', writes });
  return writes;
}

async function pay(payment: Payment, save: boolean): Promise<void> {
  const { id, route, from, to, amount } = payment;
  const users = await Promise.all((route === 'direct' ? [from, to] : [from]).map((uuid) => server.users.load(uuid)));
  const writes = book(id, ...users.map((user, leg): [Tickwright.User, number] => [user, leg === 0 ? -amount : amount]));
  if (writes === undefined) return;
  if (routes.length > 1) plugin.durable.schedule('ledger', id, { holder: users[0] });
  if (route !== 'direct')
    plugin.durable.schedule(route, payment, { player: route === 'post' && amount % 2 ? to : undefined });
  if (save) await server.save().then(() => report({ type: 'saved', writes, at: now() }));
}

/** Gives the length of the history before the payment. */
async function credit({ id, to, amount }: Payment, isRepeatable: boolean): Promise<number> {
  const user = await server.users.load(to);
  const place = isRepeatable ? (user.get(ACCOUNT)?.history.indexOf(`${id}=`) ?? -1) : -1;
  if (place >= 0) return place;
  const writes = book(id, [user, amount]);
  if (writes === undefined) throw new Error('The payee takes no writes here.');
  return writes[0]!.base;
}

// An earlier release has neither of these, and is tested with what it has.
const routes: Route[] = ['direct'];
if ((plugin as Partial<Tickwright.Plugin>).durable !== undefined) {
  const file = join(options.dir, 'ledger.js');
  writeFileSync(file, LEDGER);
  const ledger = plugin.async.module<{ record(run: string, payment: string): void }>(file);
  plugin.durable.handle<string>('ledger', (payment, { id }) => ledger.record(id, payment));
  plugin.durable.handle<Payment>('post', (payment) => credit(payment, false));
  plugin.provide('teller', {
    credit(payment: Payment, call: string) {
      report({ type: 'called', call });
      return credit(payment, true);
    },
  });
  plugin.durable.handle<Payment>('wire', async (payment) => {
    const base = (await plugin.network.call(payment.to, 'teller', 'credit', payment, randomUUID())) as number;
    // The answer is an acknowledgement, since it comes after the callee's save.
    report({ type: 'saved', writes: [{ payment: payment.id, uuid: payment.to, base }], at: now() });
  });
  routes.push('post', 'wire');
}

process.on('message', (order: Order) => {
  if (server.state !== 'running') return;
  if (order.type === 'join') server.players.connect({ name: order.name, uuid: order.uuid }).catch(ignore);
  else if (order.type === 'quit') void server.players.get(order.uuid)?.disconnect();
  else if (!plugin.signal.aborted) plugin.sync.submit(() => pay(order.payment, order.save)).catch(ignore);
});
const exit = (): never => process.exit(0);
process.on('SIGTERM', () => void server.stop().then(exit, exit)).on('disconnect', exit);
server.start();
report({ type: 'ready', routes });
