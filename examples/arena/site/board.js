// Draws the maze. The server says which cell each runner is in, and this glides between its reports.
const CELL = 48;
const GOLD = '#ffcf4a';
const AQUA = '#5ee7ff';
const COLOURS = ['#ff6b9d', '#5df2a0', '#b48cff', '#ff8f5a', '#6fb1ff', '#f58cff', '#4fe0d2'];
const LOOKS = { up: [0, -1], down: [0, 1], left: [-1, 0], right: [1, 0] };
const GLIDE_MS = 75;
const SPARK_MS = 500;
/** In CSS pixels, however small the board is drawn. */
const SMALLEST_LABEL = 11;

export function colourOf(name, isMe) {
  if (isMe) return GOLD;
  return COLOURS[Array.from(name).reduce((sum, letter) => sum * 3 + letter.codePointAt(0), 0) % COLOURS.length];
}

export class Board {
  #canvas;
  #pen;
  #walls = document.createElement('canvas');
  #state;
  #sprites = new Map();
  #sparks = [];
  #me;
  #drawnAt = 0;
  #smallestLabel = 0;

  constructor(canvas) {
    this.#canvas = canvas;
    this.#pen = canvas.getContext('2d');
    requestAnimationFrame((now) => this.#draw(now));
  }

  update(state, me) {
    if (state.maze.join() !== this.#state?.maze.join()) {
      this.#paintWalls(state.maze);
      this.#sprites.clear();
    }
    this.#state = state;
    const sprites = new Map();
    for (const runner of state.runners) {
      const id = runner.number;
      const sprite = this.#sprites.get(id) ?? { x: runner.x, z: runner.z, runner, trail: [] };
      const gain = runner.haul - sprite.runner.haul;
      if (state.phase === 'playing' && (Math.abs(gain) > 1 || (gain !== 0 && runner === me))) this.#burst(runner, gain);
      sprites.set(id, Object.assign(sprite, { runner, colour: colourOf(runner.name, runner === me) }));
      if (runner === me) this.#me = sprite;
    }
    this.#sprites = sprites;
  }

  /** Which way a click is from the player. */
  directionTo({ offsetX, offsetY }) {
    const scale = this.#canvas.width / this.#canvas.clientWidth / CELL;
    const [dx, dz] = [offsetX * scale - this.#me.x - 0.5, offsetY * scale - this.#me.z - 0.5];
    if (Math.abs(dx) > Math.abs(dz)) return dx > 0 ? 'right' : 'left';
    return dz > 0 ? 'down' : 'up';
  }

  #burst({ x, z }, gain) {
    const isBig = Math.abs(gain) > 1;
    const spark = { x, z, at: performance.now(), colour: gain < 0 ? '#ff7b8e' : isBig ? AQUA : GOLD };
    this.#sparks = this.#sparks.slice(-100); // a hidden tab draws nothing, so none would expire
    this.#sparks.push({ ...spark, reach: isBig ? 1.2 : 0.55, label: isBig ? `${gain > 0 ? '+' : ''}${gain}` : '' });
  }

  #paintWalls(maze) {
    for (const canvas of [this.#canvas, this.#walls]) {
      Object.assign(canvas, { width: maze[0].length * CELL, height: maze.length * CELL });
    }
    const path = new Path2D();
    for (const [z, row] of maze.entries()) {
      for (let x = 0; x < row.length; x++) {
        for (const [toX, toZ] of [
          [x + 0.001, z],
          [x + 1, z],
          [x, z + 1],
        ]) {
          if (row[x] !== '#' || maze[toZ]?.[Math.floor(toX)] !== '#') continue;
          path.moveTo(middle(x), middle(z));
          path.lineTo(middle(toX), middle(toZ));
        }
      }
    }
    const pen = this.#walls.getContext('2d');
    const neon = pen.createLinearGradient(0, 0, this.#walls.width, this.#walls.height);
    ['#3f8cff', '#7a5cff', '#e04fd0'].forEach((colour, index) => neon.addColorStop(index / 2, colour));
    Object.assign(pen, { lineCap: 'round', lineWidth: 24, strokeStyle: neon, shadowColor: '#6a5cff', shadowBlur: 18 });
    pen.stroke(path);
    Object.assign(pen, { lineWidth: 18, strokeStyle: '#171a45', shadowBlur: 0 });
    pen.stroke(path);
  }

  #draw(now) {
    requestAnimationFrame((next) => this.#draw(next));
    const glide = 1 - Math.exp((this.#drawnAt - now) / GLIDE_MS);
    this.#drawnAt = now;
    if (this.#state === undefined) return;
    const pen = this.#pen;
    this.#smallestLabel = (SMALLEST_LABEL * this.#canvas.width) / (this.#canvas.clientWidth || Infinity);
    pen.clearRect(0, 0, this.#canvas.width, this.#canvas.height);
    pen.drawImage(this.#walls, 0, 0);
    this.#drawLoot(now);
    for (const sprite of this.#sprites.values()) {
      sprite.x += (sprite.runner.x - sprite.x) * glide;
      sprite.z += (sprite.runner.z - sprite.z) * glide;
      if (sprite !== this.#me) this.#drawRunner(sprite, now);
    }
    this.#drawRunner(this.#me, now);
    this.#sparks = this.#sparks.filter(({ at }) => now - at < SPARK_MS);
    for (const spark of this.#sparks) this.#drawSpark(spark, Math.max(0, now - spark.at) / SPARK_MS);
  }

  #drawLoot(now) {
    const { loot, maze } = this.#state;
    const pen = this.#pen;
    for (let index = 0; index < loot.length; index++) {
      if (loot[index] === 0) continue;
      const [x, y] = [middle(index % maze[0].length), middle(Math.floor(index / maze[0].length))];
      if (loot[index] === 1) {
        this.#disc(x, y, 5 + Math.sin(now / 300 + (x + y) / 90), GOLD);
        continue;
      }
      const size = 14 + 2 * Math.sin(now / 150);
      this.#disc(x, y, size + 7, `${AQUA}26`);
      pen.fillStyle = AQUA;
      pen.fill(new Path2D(`M${x} ${y - size}l${size * 0.75} ${size}L${x} ${y + size}l${-size * 0.75} ${-size}z`));
      pen.fillStyle = '#ffffffaa';
      pen.fill(new Path2D(`M${x} ${y - size}v${size}h${-size * 0.75}z`));
    }
  }

  #drawRunner(sprite, now) {
    const { runner, colour } = sprite;
    const pen = this.#pen;
    const [x, y] = [middle(sprite.x) + (runner.isStunned ? 3 * Math.sin(now / 25) : 0), middle(sprite.z)];
    const trailMs = runner.isDashing ? 260 : runner.hasBoots ? 200 : 110;
    sprite.trail = [...sprite.trail.filter(({ at }) => now - at < trailMs), { x, y, at: now }];
    for (const dot of sprite.trail) this.#disc(dot.x, dot.y, 16 - (10 * (now - dot.at)) / trailMs, `${colour}38`);

    pen.fillStyle = runner.isStunned || runner.isAway ? '#8188b3' : runner.isDashing ? '#fff' : colour;
    pen.beginPath();
    pen.roundRect(x - 17, y - 17, 34, 34, runner.uuid ? 17 : 8);
    pen.fill();
    const [lookX, lookY] = LOOKS[runner.heading] ?? [0, 0];
    for (const side of [-7, 7]) {
      this.#disc(x + side + lookX * 3, y - 3 + lookY * 3, 6, '#fff');
      this.#disc(x + side + lookX * 5, y - 3 + lookY * 5, 3, '#0b0d22');
    }
    if (sprite === this.#me) {
      const radius = this.#state.phase === 'countdown' ? 40 + 10 * Math.sin(now / 130) : 23;
      Object.assign(pen, { lineWidth: 3, strokeStyle: runner.charge === 100 ? AQUA : `${AQUA}77` });
      pen.beginPath();
      pen.arc(x, y, radius, -Math.PI / 2, (runner.charge / 50 - 0.5) * Math.PI);
      pen.stroke();
    }
    this.#label(runner.isAway ? `${runner.name} (away)` : runner.name, x, y - 31, 17, colour);
  }

  #drawSpark({ x, z, colour, reach, label }, age) {
    this.#pen.globalAlpha = 1 - age;
    const distance = Math.sqrt(age) * reach * CELL;
    for (let angle = 0.3; angle < 2 * Math.PI; angle += Math.PI / 4) {
      this.#disc(middle(x) + Math.cos(angle) * distance, middle(z) + Math.sin(angle) * distance, 3, colour);
    }
    this.#label(label, middle(x), middle(z) - 40 - age * 40, 32, colour);
    this.#pen.globalAlpha = 1;
  }

  #disc(x, y, radius, colour) {
    this.#pen.fillStyle = colour;
    this.#pen.beginPath();
    this.#pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.#pen.fill();
  }

  #label(text, x, y, wantedSize, colour) {
    const pen = this.#pen;
    const size = Math.max(wantedSize, this.#smallestLabel);
    Object.assign(pen, { font: `bold ${size}px system-ui, sans-serif`, textAlign: 'center', lineJoin: 'round' });
    Object.assign(pen, { lineWidth: size * 0.3, strokeStyle: '#0b0d22', fillStyle: colour });
    const half = pen.measureText(text).width / 2;
    const place = [Math.max(half, Math.min(x, this.#canvas.width - half)), Math.max(y, size * 0.8)];
    pen.strokeText(text, ...place);
    pen.fillText(text, ...place);
  }
}

function middle(cell) {
  return (cell + 0.5) * CELL;
}
