import { beside, DIRECTIONS, indexOf, isFloor, type Cell, type Direction, type Maze } from './maze.js';
import { DASH, type Runner } from './runner.js';

const LONGEST_PLAN = 8;

/** The first steps of the shortest way to the loot that is worth most for its distance. */
export function findPath(maze: Maze, loot: ArrayLike<number>, from: Cell): Direction[] {
  const queue = [{ cell: from, path: new Array<Direction>() }];
  const seen = new Set([indexOf(maze, from)]);
  let best = { worth: 0, path: new Array<Direction>() };
  for (const { cell, path } of queue) {
    const worth = path.length === 0 ? 0 : (loot[indexOf(maze, cell)] ?? 0) ** 1.5 / path.length;
    if (worth > best.worth) best = { worth, path };
    for (const way of DIRECTIONS) {
      const next = beside(cell, way);
      if (!isFloor(maze, next) || seen.has(indexOf(maze, next))) continue;
      seen.add(indexOf(maze, next));
      queue.push({ cell: next, path: [...path, way] });
    }
  }
  return best.path.slice(0, LONGEST_PLAN);
}

/** If somebody richer is straight ahead and within a dash, sets the bot's path to them and returns true. */
export function ambush(maze: Maze, bot: Runner, rivals: Runner[]): boolean {
  const way = bot.heading;
  if (way === undefined || !bot.canDash) return false;
  for (let distance = 1; distance < DASH.ticks; distance++) {
    const { x, z } = beside(bot.shown, way, distance);
    if (!isFloor(maze, { x, z })) break;
    if (!rivals.some(({ shown }) => shown.x === x && shown.z === z && shown.haul > bot.shown.haul)) continue;
    bot.path = Array.from({ length: distance }, () => way);
    return true;
  }
  return false;
}
