import { anyOf, beside, DIRECTIONS, type Cell, type Maze } from './maze.js';

const WIDTH = 27;
const HEIGHT = 17;

/** A maze that is its own mirror image, and has no dead ends to be cornered in. */
export function randomMaze(): Maze {
  const middle = (WIDTH - 1) / 2;
  const open = new Set<string>();
  const isOpen = ({ x, z }: Cell) => open.has(`${Math.min(x, WIDTH - 1 - x)},${z}`);
  const dig = ({ x, z }: Cell) => open.add(`${x},${z}`);
  const isInside = ({ x, z }: Cell) => x > 0 && x <= middle && z > 0 && z < HEIGHT - 1;

  function explore(room: Cell): void {
    dig(room);
    const ways = DIRECTIONS.filter((way) => isInside(beside(room, way, 2)));
    for (let fresh; (fresh = ways.filter((way) => !isOpen(beside(room, way, 2)))).length > 0;) {
      const way = anyOf(fresh);
      dig(beside(room, way));
      explore(beside(room, way, 2));
    }
    const shut = ways.filter((way) => !isOpen(beside(room, way)));
    if (shut.length > 0 && (ways.length - shut.length < 2 || Math.random() < 0.25)) dig(beside(room, anyOf(shut)));
  }
  explore({ x: middle, z: 1 });

  const rowAt = (z: number) => Array.from({ length: WIDTH }, (_, x) => (isOpen({ x, z }) ? '.' : '#')).join('');
  return Array.from({ length: HEIGHT }, (_, z) => rowAt(z));
}
