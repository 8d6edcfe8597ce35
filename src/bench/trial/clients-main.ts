// The process that holds a crowd's WebSocket clients, so that the measured one does only a server's part.
import { performance } from 'node:perf_hooks';
import { connect, type Client } from '../../client/index.js';
import { messageOf } from '../../core/errors.js';
import { RECEIPT, type ClientNews, type ClientOrder } from './protocol.js';

const url = process.argv[2]!;
const clients = new Map<string, { client: Client; awaited: Set<number> }>();
let ends: ClientNews['ends'] = [];

function end(id: number, failure?: string): void {
  if (ends.push({ id, failure }) > 1) return;
  setImmediate(() => {
    const news: ClientNews = { ends, busy: performance.eventLoopUtilization().active };
    ends = [];
    process.send!(news, undefined, {}, () => {});
  });
}

async function join(name: string): Promise<void> {
  const client = await connect(url, { name });
  const awaited = new Set<number>();
  clients.set(name, { client, awaited });
  client.on('packet', (type, id) => type === RECEIPT && awaited.delete(id as number) && end(id as number));
  client.on('status', (status, reason) => {
    if (status !== 'closed') return;
    // A line that its own player's leaving cut short has not failed.
    for (const id of awaited)
      end(id, reason?.code === 'CLOSED' ? undefined : `${name} was dropped: ${reason?.message}`);
  });
}

function obey(order: ClientOrder): void {
  const { id, name } = order;
  if (order.type === 'join')
    return void join(name).then(
      () => end(id),
      (error: unknown) => end(id, messageOf(error)),
    );
  const { client, awaited } = clients.get(name)!;
  if (order.type === 'leave') client.close();
  if (order.type === 'input' && client.input(order.line) && client.send(RECEIPT, id)) awaited.add(id);
  else end(id);
}

process.on('message', (orders: ClientOrder[]) => orders.forEach(obey));
process.on('disconnect', () => process.exit());
// Ctrl+C reaches the whole process group, and the bench decides what it means.
process.on('SIGINT', () => {});
