import { join, render } from './connection.js';

const MOST_LINES = 200;
const STEPS = { ArrowLeft: [-5, 0], ArrowRight: [5, 0], ArrowUp: [0, -5], ArrowDown: [0, 5] };
const [door, name, notice, room, floor, log, talk, line] = 'door name notice room floor log talk line'
  .split(' ')
  .map((id) => document.getElementById(id));
const markers = new Map();
let server;
let me;

door.addEventListener('submit', (event) => {
  event.preventDefault();
  door.inert = true;
  log.replaceChildren();
  server = join(name.value.trim(), {
    joined: (player) => {
      me = player;
      show(room, line);
    },
    closed: (reason) => {
      notice.replaceChildren(render(reason));
      show(door, name);
    },
    message: ({ text }) => print(text),
    state: ({ state }) => draw(state),
    completions: ({ text, start, matches }) => {
      if (text !== line.value) return;
      if (matches.length === 1) line.value = `${text.slice(0, start)}${matches[0]} `;
      else if (matches.length > 1) print({ text: matches.join('  '), color: 'gray' });
    },
  });
});

talk.addEventListener('submit', (event) => {
  event.preventDefault();
  if (line.value.trim() !== '') server.say(line.value);
  line.value = '';
});

line.addEventListener('keydown', (event) => {
  if (event.key !== 'Tab' || event.shiftKey || !line.value.startsWith('/')) return;
  event.preventDefault();
  server.complete(line.value);
});

floor.addEventListener('click', ({ clientX, clientY }) => {
  const { left, top, width, height } = floor.getBoundingClientRect();
  walk(((clientX - left) / width) * 100, ((clientY - top) / height) * 100);
});

floor.addEventListener('keydown', (event) => {
  const step = STEPS[event.key];
  if (step === undefined || me.x === undefined) return;
  event.preventDefault();
  walk(me.x + step[0], me.z + step[1]);
});

function walk(x, z) {
  const onFloor = (value) => Math.max(0, Math.min(100, Math.round(value)));
  server.input({ x: onFloor(x), z: onFloor(z) });
}

function show(view, field) {
  door.inert = false;
  for (const each of [door, room]) each.hidden = each !== view;
  field.focus();
}

function print(text) {
  log.appendChild(document.createElement('div')).append(render(text));
  if (log.childElementCount > MOST_LINES) log.firstChild.remove();
  log.scrollTop = log.scrollHeight;
}

function draw(players) {
  const gone = new Set(markers.keys());
  for (const player of players) {
    if (!gone.delete(player.name)) markers.set(player.name, floor.appendChild(document.createElement('span')));
    const marker = markers.get(player.name);
    if (player.name === me.name) me = player;
    marker.textContent = player.name;
    marker.classList.toggle('me', player === me);
    marker.style.left = `${player.x}%`;
    marker.style.top = `${player.z}%`;
  }
  for (const each of gone) {
    markers.get(each).remove();
    markers.delete(each);
  }
}
