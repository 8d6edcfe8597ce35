import { Board, colourOf } from './board.js';
import { join, render } from './connection.js';

const MOST_LINES = 200;
const MOST_RANKS = 7;
const KEYS = {
  ArrowUp: 'up',
  ArrowDown: 'down',
  ArrowLeft: 'left',
  ArrowRight: 'right',
  KeyW: 'up',
  KeyS: 'down',
  KeyA: 'left',
  KeyD: 'right',
  Space: 'dash',
};
const ui = Object.fromEntries(Array.from(document.querySelectorAll('[id]'), (element) => [element.id, element]));
const board = new Board(ui.board);
let server;
let myName;

ui.door.addEventListener('submit', (event) => {
  event.preventDefault();
  ui.door.inert = true;
  ui.log.replaceChildren();
  server = join(ui.name.value.trim(), {
    joined: ({ name }) => {
      myName = name;
      open(ui.game, ui.board);
      print({ text: 'Try /top, /pay, /stats and /help.', color: 'gray' });
    },
    closed: (reason) => {
      ui.notice.replaceChildren(render(reason));
      open(ui.door, ui.name);
    },
    message: ({ text }) => print(text),
    state: ({ state }) => show(state),
    completions: ({ text, start, matches }) => {
      if (text !== ui.line.value) return;
      if (matches.length === 1) ui.line.value = `${text.slice(0, start)}${matches[0]} `;
      else if (matches.length > 1) print({ text: matches.join('  '), color: 'gray' });
    },
  });
});

document.addEventListener('keydown', (event) => {
  const isTaken = event.target.matches('input, button') || event.ctrlKey || event.metaKey || event.altKey;
  if (ui.game.hidden || isTaken) return;
  if (event.key === '/') return ui.line.focus();
  if (event.key === 'Enter') ui.line.focus();
  else if (event.code !== 'KeyB' && !(event.code in KEYS)) return;
  else if (event.repeat) return event.preventDefault();
  else if (event.code === 'KeyB') ui.boots.click();
  else server.input(KEYS[event.code]);
  event.preventDefault();
});

ui.board.addEventListener('pointerdown', (event) => server.input(board.directionTo(event)));
ui.dash.addEventListener('click', () => act(() => server.input('dash')));
ui.boots.addEventListener('click', () => act(() => server.say('/boots')));

ui.talk.addEventListener('submit', (event) => {
  event.preventDefault();
  act(() => ui.line.value.trim() !== '' && server.say(ui.line.value));
  ui.line.value = '';
});

ui.line.addEventListener('keydown', (event) => {
  if (event.key === 'Escape') ui.board.focus();
  if (event.key !== 'Tab' || event.shiftKey || !ui.line.value.startsWith('/')) return;
  event.preventDefault();
  server.complete(ui.line.value);
});

/** Hands the keys back to the game afterwards. */
function act(action) {
  action();
  ui.board.focus();
}

function open(view, focused) {
  ui.door.inert = false;
  for (const each of [ui.door, ui.game]) each.hidden = each !== view;
  focused.focus();
}

function print(text) {
  ui.log.appendChild(document.createElement('div')).append(render(text));
  if (ui.log.childElementCount > MOST_LINES) ui.log.firstChild.remove();
  ui.log.scrollTop = ui.log.scrollHeight;
}

function show(state) {
  const { phase, secondsLeft, runners, richest, bootsPrice } = state;
  const me = runners.find(({ name, isBot }) => name === myName && !isBot);
  if (me === undefined) return;
  board.update(state, me);

  const ranking = runners.toSorted((a, b) => b.haul - a.haul);
  list(ui.round, ranking.slice(0, MOST_RANKS), 'haul');
  list(ui.richest, richest, 'coins');
  const seconds = phase === 'playing' ? secondsLeft : 0;
  write(ui.clock, `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`);
  ui.clock.classList.toggle('urgent', phase === 'playing' && seconds <= 10);
  write(ui.wallet, me.wallet ?? 0);
  write(ui.price, bootsPrice);
  ui.boots.disabled = me.hasBoots || me.wallet < bootsPrice;
  ui.dash.style.setProperty('--charge', me.charge);

  ui.banner.hidden = phase === 'playing';
  if (phase === 'countdown') {
    write(ui.headline, secondsLeft || 'Ready');
    write(ui.byline, 'You are the yellow one in the ring');
  } else if (phase === 'results') {
    const [first] = ranking;
    write(ui.headline, first.haul === 0 ? 'Nobody wins' : first === me ? 'You win!' : `${first.name} wins`);
    write(ui.byline, `You are number ${ranking.indexOf(me) + 1} of ${ranking.length}, with ${me.haul}`);
  }
}

function write(element, value) {
  if (element.textContent !== String(value)) element.textContent = value;
}

function list(element, rows, field) {
  const content = JSON.stringify([myName, rows.map((row) => [row.name, row[field]])]);
  if (element.dataset.content === content) return;
  element.dataset.content = content;
  const items = rows.map((row) => {
    const item = document.createElement('li');
    const isMe = row.name === myName && !row.isBot;
    item.classList.toggle('me', isMe);
    item.style.setProperty('--colour', colourOf(row.name, isMe));
    item.append(row.name, Object.assign(document.createElement('b'), { textContent: row[field] }));
    return item;
  });
  element.replaceChildren(...items);
}
