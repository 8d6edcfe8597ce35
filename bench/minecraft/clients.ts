// Runs in a process of its own: minecraft-protocol's clients, which move, chat and run commands.
import { once, type EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';

const TICK_MS = 50;
const TICKS_BETWEEN_LINES = 20;
const LAST_REPLIES_MS = 10_000;

interface Client extends EventEmitter {
  write(name: string, packet: object): void;
  chat(line: string): void;
  socket: { destroy(): void };
}

export interface Tally {
  chats: number;
  commands: number;
  /** Messages that reached a client. */
  heard: number;
}

/** Each moves every tick, and sends a line every second: chat and `/ping` in turn. */
export async function play(port: number, count: number, seconds: number): Promise<Tally> {
  const { createClient } = createRequire(join(process.cwd(), 'index.js'))('minecraft-protocol') as {
    createClient: (options: object) => Client;
  };
  const tally = { chats: 0, commands: 0, heard: 0 };
  const clients: Client[] = [];
  while (clients.length < count) {
    const client = createClient({ host: '127.0.0.1', port, version: '1.21.4', username: `Bot${clients.length}` });
    await once(client, 'update_health');
    client.write('teleport_confirm', { teleportId: 1 });
    clients.push(client.on('system_chat', () => tally.heard++));
  }
  const start = performance.now();
  for (let tick = 0; tick < (seconds * 1000) / TICK_MS; tick++) {
    clients.forEach((client, index) => {
      client.write('position', { x: index + tick / 5, y: 0, z: 0, flags: {} });
      const turn = (tick + index) / TICKS_BETWEEN_LINES;
      if (turn % 2 === 0) client.chat(`Line ${++tally.chats}, of about the usual length`);
      if (turn % 2 === 1) client.write('chat_command', { command: `ping ${++tally.commands}` });
    });
    await delay(Math.max(0, start + (tick + 1) * TICK_MS - performance.now()));
  }
  const isOwed = (): boolean => tally.heard < tally.chats * count + tally.commands;
  for (let waited = 0; isOwed() && waited < LAST_REPLIES_MS; waited += 10) await delay(10);
  for (const client of clients) client.socket.destroy();
  return tally;
}
