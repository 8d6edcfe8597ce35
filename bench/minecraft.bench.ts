import { Command, Parameter } from 'tickwright';
import { minecraftGateway } from 'tickwright/minecraft';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Tally } from './minecraft/clients.js';
import { host } from './support/host.js';
import { isolated } from './support/isolated.js';
import { whole, type Row } from './support/row.js';

const CLIENTS = 200;
const SECONDS = 10;
const FOLDER = fileURLToPath(new URL('../../test/clients/', import.meta.url));
const ROW = { work: `${CLIENTS} protocol clients that move, chat and run commands`, target: '19.8 TPS' };

export default async function (): Promise<Row[]> {
  if (!existsSync(`${FOLDER}node_modules`)) {
    return [{ ...ROW, ours: 'not run', beside: 'npm install --prefix test/clients', result: '', holds: false }];
  }
  process.chdir(FOLDER);
  const { server, plugin } = await host();
  let port = 0;
  await server.load(minecraftGateway({ port: 0, onListening: (address) => ({ port } = address) }));
  const ping = Command.builder()
    .parameter('number', Parameter.rangeInteger(0, 1e9))
    .executor(({ sender, args }) => sender.sendMessage(`Pong ${args.number}`));
  server.commands.register(plugin, ping.build(), 'ping');

  // From the first line to the last.
  const marks: { tick: number; time: number; cpu: NodeJS.CpuUsage; mspt: number }[] = [];
  plugin.on('playerChat', () => {
    if (marks.at(-1)?.tick === server.tick) return;
    marks.push({ tick: server.tick, time: performance.now(), cpu: process.cpuUsage(), mspt: server.stats().mspt });
  });
  server.start();
  const tally = await isolated<Tally>(
    new URL('./minecraft/clients.js', import.meta.url),
    'play',
    port,
    CLIENTS,
    SECONDS,
  );
  await server.stop();

  const [first, last] = [marks[0]!, marks.at(-1)!];
  const time = last.time - first.time;
  const tps = ((last.tick - first.tick) * 1000) / time;
  const cpu = (last.cpu.user + last.cpu.system - first.cpu.user - first.cpu.system) / 1000 / time;
  const owed = tally.chats * CLIENTS + tally.commands;
  return [
    {
      ...ROW,
      ours: `${last.mspt.toFixed(1)} ms a tick, ${whole(cpu * 100)}% of a core`,
      beside: `${whole(tally.chats + tally.commands)} lines in ${(time / 1000).toFixed(1)} s; ${whole(tally.heard)} of ${whole(owed)} messages arrived`,
      result: `${tps.toFixed(2)} TPS`,
      holds: tps >= 19.8 && tally.heard === owed,
    },
  ];
}
