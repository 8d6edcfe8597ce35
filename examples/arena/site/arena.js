import { connect, renderText } from '/tickwright/client.js';
import { Board, colourOf } from './board.js';

const MOST_LINES = 200;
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
let client;
/** The latest round, which stays on show after its end, and what the server last said of everything else. */
let round;
let panel;

async function enter(name) {
  setWaiting(true);
  try {
    // With localStorage, somebody who has closed their tab can take their place again from a new one.
    client = await connect('/', { name, storage: localStorage });
  } catch (error) {
    return leave(error.message);
  }
  sessionStorage.setItem('name', name);
  round = panel = undefined;
  client.on('text', print);
  client.on('status', (status, reason) => (status === 'closed' ? leave(renderText(reason.text)) : show()));
  client.on('packet', (type, payload) => {
    if (type === 'panel') panel = payload;
    show();
  });
  client.on('match', (match) => {
    round = match;
    match.on('change', show);
    match.on('end', show);
  });
  client.send('hello');
  ui.log.replaceChildren();
  print({ text: 'Try /top, /pay, /stats and /help.', color: 'gray' });
  open(ui.game, ui.board);
  show();
}

function leave(reason) {
  sessionStorage.removeItem('name');
  open(ui.door, ui.name);
  ui.notice.replaceChildren(reason);
}

function open(view, focused) {
  setWaiting(false);
  for (const each of [ui.door, ui.game]) each.hidden = each !== view;
  focused.focus({ preventScroll: true });
}

function setWaiting(isWaiting) {
  ui.name.disabled = ui.play.disabled = isWaiting;
  ui.play.textContent = isWaiting ? 'Joining…' : 'Play';
  ui.notice.replaceChildren();
}

/** A turn that arrived seconds late would do more harm than good, so none is kept for later. */
function move(what) {
  if (client.status === 'connected') round?.send('move', what);
}

function say(line) {
  client.input(line);
  if (client.status !== 'connected') print({ text: 'That will be sent once you are back.', color: 'gray' });
}

function suggest(line) {
  ui.line.value = line;
  ui.line.focus();
}

/** Hands the keys back to the game afterwards. */
function act(action) {
  action();
  ui.board.focus({ preventScroll: true });
}

ui.door.addEventListener('submit', (event) => {
  event.preventDefault();
  void enter(ui.name.value.trim());
});

document.addEventListener('keydown', (event) => {
  const isTaken = event.target.matches('input, button, a') || event.ctrlKey || event.metaKey || event.altKey;
  if (ui.game.hidden || isTaken) return;
  if (event.key === '/') return ui.line.focus();
  if (event.key === 'Enter') ui.line.focus();
  else if (event.code !== 'KeyB' && !(event.code in KEYS)) return;
  else if (event.repeat) return event.preventDefault();
  else if (event.code === 'KeyB') say('/boots');
  else move(KEYS[event.code]);
  event.preventDefault();
});

ui.board.addEventListener('pointerdown', (event) => round && move(board.directionTo(event)));
ui.dash.addEventListener('click', () => act(() => move('dash')));
ui.boots.addEventListener('click', () => act(() => say('/boots')));

ui.talk.addEventListener('submit', (event) => {
  event.preventDefault();
  act(() => ui.line.value.trim() !== '' && say(ui.line.value));
  ui.line.value = '';
});

ui.line.addEventListener('keydown', async (event) => {
  const line = ui.line.value;
  if (event.key === 'Escape') ui.board.focus({ preventScroll: true });
  if (event.key !== 'Tab' || event.shiftKey || !line.startsWith('/')) return;
  event.preventDefault();
  const { start, matches } = await client.suggest(line);
  if (line !== ui.line.value) return;
  if (matches.length === 1) ui.line.value = `${line.slice(0, start)}${matches[0]} `;
  else if (matches.length > 1) print({ text: matches.join('  '), color: 'gray' });
});

function print(text) {
  ui.log.appendChild(document.createElement('div')).append(renderText(text, { onRun: say, onSuggest: suggest }));
  if (ui.log.childElementCount > MOST_LINES) ui.log.firstChild.remove();
  ui.log.scrollTop = ui.log.scrollHeight;
}

function show() {
  const state = round?.state.toJSON();
  const runners = Object.entries(state?.runners ?? {}).map(([number, runner]) => ({ ...runner, number }));
  const isWinner = ({ number }) => number === state.winner;
  const ranking = runners.toSorted((a, b) => b.haul - a.haul || isWinner(b) - isWinner(a));
  const me = runners.find(({ uuid }) => uuid === client.uuid);
  if (me !== undefined) board.update({ ...state, runners }, me);

  list(ui.round, ranking, 'haul');
  list(ui.richest, panel?.richest ?? [], 'coins');
  const isPlaying = state?.phase === 'playing' && round.endReason === undefined;
  const seconds = isPlaying ? state.secondsLeft : 0;
  write(ui.clock, `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`);
  ui.clock.classList.toggle('urgent', isPlaying && seconds <= 10);
  write(ui.wallet, panel?.wallet ?? '');
  write(ui.price, panel?.bootsPrice ?? '');
  ui.boots.setAttribute('aria-pressed', me?.hasBoots === true && round.endReason === undefined);
  ui.dash.style.setProperty('--charge', me?.charge ?? 100);

  const [headline = '', byline = ''] = bannerOf(state, ranking, me);
  ui.banner.hidden = headline === '';
  write(ui.headline, headline);
  write(ui.byline, byline);
}

function bannerOf(state, ranking, me) {
  if (client.status === 'reconnecting') return ['Reconnecting…', 'Your haul is safe for half a minute'];
  if (me !== undefined && round.endReason === undefined) {
    return state.phase === 'countdown' ? [state.secondsLeft, 'You are the yellow one in the ring'] : [];
  }
  if (panel?.queue) {
    const { waiting, seats, rounds } = panel.queue;
    const others = rounds === 0 ? '' : `, and ${rounds === 1 ? '1 round is' : `${rounds} rounds are`} under way`;
    return ['Finding a round…', `${Math.min(waiting, seats)} of ${seats} players are here${others}`];
  }
  if (me === undefined || state.phase !== 'results') return ['One moment', 'The next round is coming'];
  const winner = ranking.find(({ number }) => number === state.winner);
  return [
    winner === undefined ? 'Nobody wins' : winner === me ? 'You win!' : `${winner.name} wins`,
    `You are number ${ranking.indexOf(me) + 1} of ${ranking.length}, with ${me.haul}`,
  ];
}

function write(element, value) {
  if (element.textContent !== String(value)) element.textContent = value;
}

/** The style sheet shows as many rows as fit, and always the player's own. */
function list(element, rows, field) {
  const content = JSON.stringify([client.name, rows.map((row) => [row.name, row[field]])]);
  if (element.dataset.content === content) return;
  element.dataset.content = content;
  const items = rows.map((row, index) => {
    const item = document.createElement('li');
    const isMe = row.name === client.name;
    const part = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
    item.classList.toggle('me', isMe);
    item.dataset.rank = index + 1;
    item.style.setProperty('--colour', colourOf(row.name, isMe));
    item.append(part('span', row.name), part('b', row[field]));
    return item;
  });
  element.replaceChildren(...items);
}

// The newest line stays in view when a phone is turned, or the lists above it grow.
new ResizeObserver(() => (ui.log.scrollTop = ui.log.scrollHeight)).observe(ui.log);

// A reloaded page goes straight back in.
ui.name.value = sessionStorage.getItem('name') ?? '';
if (ui.name.value !== '') void enter(ui.name.value);
