import { Task, type Player, type Plugin } from 'tickwright';
import { COINS, RICHEST } from '../_shared/wallet.js';
import type { Lobby } from './lobby.js';
import type { Settings } from './settings.js';

/** Sends each page what it shows beside the round, whenever that has changed. */
export function showPanels(plugin: Plugin, lobby: Lobby, settings: Settings): void {
  const { server } = plugin;
  const shown = new WeakMap<Player, string>();

  function show(): void {
    const common = { richest: server.get(RICHEST) ?? [], bootsPrice: settings.bootsPrice };
    const queue = { waiting: lobby.queue.size, seats: settings.seats, rounds: lobby.rounds };
    for (const player of server.players.online()) {
      const panel = { ...common, wallet: player.get(COINS) ?? 0, queue: lobby.queue.has(player) ? queue : null };
      const summary = JSON.stringify(panel);
      if (summary !== shown.get(player)) player.sendPacket('panel', panel);
      shown.set(player, summary);
    }
  }
  Task.builder().name('show the panels').execute(show).intervalTicks(4).submit(plugin);
  // A reloaded page is the same player, but has forgotten what it was sent.
  plugin.on('playerPacket', ({ player, type }) => type === 'hello' && shown.delete(player));
}
