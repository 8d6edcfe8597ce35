import { connect, resume } from '/tickwright/client.js';

const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const form = document.querySelector('form');
const status = document.querySelector('#status');
const news = document.querySelector('#news');
const canvas = document.querySelector('canvas');
const pen = canvas.getContext('2d');
let client;
let match;

form.addEventListener('submit', async (event) => {
  event.preventDefault();
  status.textContent = 'Connecting…';
  try {
    play(await connect('/', { name: form.player.value }));
  } catch (error) {
    status.textContent = error.message;
  }
});

canvas.addEventListener('pointerdown', ({ offsetX, offsetY }) => {
  runTo((offsetX / canvas.clientWidth) * 100, (offsetY / canvas.clientHeight) * 100);
});

canvas.addEventListener('keydown', (event) => {
  const [step, me] = [KEYS[event.key], match?.state.runners.get(client.uuid)];
  if (!step || !me) return;
  event.preventDefault();
  runTo(me.x + step[0] * 10, me.y + step[1] * 10);
});

// After a reload, the player is still in the round.
const resumed = await resume('/');
if (resumed) play(resumed);

function play(connected) {
  client = connected;
  form.hidden = true;
  canvas.hidden = false;
  canvas.focus();
  status.textContent = 'Waiting for the round…';
  news.textContent = 'Tap the field, or use the arrow keys, to run for the coin.';
  client.on('text', (text) => (news.textContent = String(text)));
  client.on('status', (now, reason) => {
    status.textContent = now === 'reconnecting' ? 'Reconnecting…' : (reason?.message ?? '');
    form.hidden = now !== 'closed';
    canvas.hidden = now === 'closed';
  });
  client.on('match', (joined) => {
    match = joined;
    match.on('change', draw);
  });
}

function runTo(x, y) {
  const onField = (value) => Math.min(100, Math.max(0, value));
  match?.send('run', { x: onField(x), y: onField(y) });
}

function draw({ runners, coin, secondsLeft }) {
  status.textContent = `${secondsLeft} s left`;
  pen.reset();
  pen.scale(canvas.width / 100, canvas.height / 100);
  pen.font = '4px system-ui';
  pen.textAlign = 'center';
  disc(coin, 2, 'gold');
  for (const [uuid, runner] of runners) {
    disc(runner, 3, uuid === client.uuid ? 'deepskyblue' : 'salmon');
    pen.fillText(`${runner.name}: ${runner.score}`, runner.x, runner.y + (runner.y < 10 ? 7 : -4.5));
  }
}

function disc({ x, y }, radius, color) {
  pen.fillStyle = color;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}
