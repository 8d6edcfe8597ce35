import { Task, type Jobs, type Plugin } from 'tickwright';
import { DASH, PACE, type Game, type Runner } from './game.js';
import { beside, isFloor, type Direction } from './maze.js';

export const BOT_NAMES = ['Magpie', 'Ferret', 'Jackdaw', 'Weasel', 'Raccoon', 'Stoat'];

/** Each bot asks a worker for its way whenever it has run out of steps. */
export function addBots(plugin: Plugin, game: Game, jobs: Jobs<typeof import('./jobs.js')>, count: number): void {
  const bots = BOT_NAMES.slice(0, count).map((name) => {
    const entity = plugin.server.worlds.default.spawn('arena:bot', { name });
    plugin.own(() => entity.despawn());
    return Object.assign(game.add(entity), { pace: PACE.bot, path: new Array<Direction>() });
  });
  const thinking = new Set<Runner>();

  async function think(bot: Runner): Promise<void> {
    const { maze } = game;
    const { x, z } = bot.cell;
    thinking.add(bot);
    try {
      const path = await jobs.findPath(maze, game.loot, { x, z });
      if (game.maze === maze) bot.path = path; // or else another round has begun meanwhile
    } finally {
      thinking.delete(bot);
    }
  }

  function ambush(bot: Runner): void {
    const way = bot.heading;
    if (way === undefined || game.charge(bot) < 1 || thinking.has(bot)) return;
    for (let distance = 1; distance < DASH.ticks; distance++) {
      const { x, z } = beside(bot.cell, way, distance);
      if (!isFloor(game.maze, { x, z })) return;
      for (const { cell, haul } of game.runners.values()) {
        if (cell.x !== x || cell.z !== z || haul <= bot.haul) continue;
        bot.path = Array.from({ length: distance }, () => way);
        return game.dash(bot);
      }
    }
  }

  async function steer(): Promise<void> {
    if (game.phase !== 'playing') return;
    bots.forEach(ambush);
    await Promise.all(bots.filter((bot) => bot.path.length === 0 && !thinking.has(bot)).map(think));
  }
  Task.builder().name('steer the bots').execute(steer).intervalTicks(1).submit(plugin);
}
