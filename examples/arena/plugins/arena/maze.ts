/** Rows of `#` for a wall and `.` for floor. */
export type Maze = readonly string[];

export interface Cell {
  readonly x: number;
  readonly z: number;
}

export const DIRECTIONS = ['up', 'down', 'left', 'right'] as const;
export type Direction = (typeof DIRECTIONS)[number];

export const MOVES = [...DIRECTIONS, 'dash'] as const;
export type Move = (typeof MOVES)[number];

const STEPS = { up: [0, -1], down: [0, 1], left: [-1, 0], right: [1, 0] } as const;

export function beside({ x, z }: Cell, direction: Direction, distance = 1): Cell {
  const [dx, dz] = STEPS[direction];
  return { x: x + dx * distance, z: z + dz * distance };
}

export function isFloor(maze: Maze, { x, z }: Cell): boolean {
  return maze[z]?.[x] === '.';
}

/** A cell's place when the rows are laid end to end. */
export function indexOf(maze: Maze, { x, z }: Cell): number {
  return z * (maze[0]?.length ?? 0) + x;
}

export function floorOf(maze: Maze): Cell[] {
  const cells = maze.flatMap((row, z) => Array.from(row, (_, x) => ({ x, z })));
  return cells.filter((cell) => isFloor(maze, cell));
}

/** In a round, `Math.random()` follows the match's seed, so this replays. */
export function anyOf<T>(items: readonly T[]): T {
  const item = items[Math.floor(Math.random() * items.length)];
  if (item === undefined) throw new RangeError('There is nothing to choose from.');
  return item;
}
