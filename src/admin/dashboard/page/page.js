// Names come from plugins and players, so everything is written as text and nothing as markup.
import { liveChart } from './charts.js';

const KEPT_POINTS = 300;
const SILENCE_MS = 4000;
const STATUSES = {
  ok: ['Keeping time', 'good'],
  lagging: ['Lagging', 'warn'],
  overloaded: ['Overloaded', 'bad'],
  frozen: ['Frozen', 'warn'],
  starting: ['Starting', 'warn'],
  stopping: ['Stopping', 'warn'],
};

const byId = (id) => document.getElementById(id);
const write = (id, text) => (byId(id).textContent = text);
const whole = (value) => Math.round(value).toLocaleString('en-US');
const ms = (value) => `${value < 100 ? value.toFixed(value < 1 ? 2 : 1) : whole(value)} ms`;
const flagged = (text, isBad) => element('span', text, isBad ? 'bad' : '');
const count = (value) => flagged(whole(value), value > 0);
const drawTps = liveChart('tps-chart', ['tps']);
const drawTicks = liveChart('tick-chart', ['meanTick', 'worstTick']);
const drawQueues = liveChart('queue-chart', ['mail', 'calls']);

function element(tag, content, className = '') {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...[content].flat());
  return made;
}

function bar(share) {
  const fill = element('i', [], share >= 0.8 ? 'full' : '');
  fill.style.width = `${Math.min(100, share * 100)}%`;
  return element('span', [element('span', fill), `${whole(share * 100)}%`], 'bar');
}

/** Leaves alone what someone is selecting to copy. */
function fill(id, children) {
  const selection = getSelection();
  if (selection.isCollapsed || !selection.containsNode(byId(id), true)) byId(id).replaceChildren(...children);
}

/** `columns` maps each heading to the function that makes its cell. A heading that starts with # holds figures. */
function table(id, rows, ifEmpty, columns) {
  if (rows.length === 0) return fill(id, [element('tr', element('td', ifEmpty, 'muted'))]);
  const line = (tag, cellOf) =>
    element(
      'tr',
      Object.keys(columns).map((key) => element(tag, cellOf(key), key.startsWith('#') ? 'number' : '')),
    );
  fill(id, [line('th', (key) => key.replace('#', '')), ...rows.map((row) => line('td', (key) => columns[key](row)))]);
}

function showStatus(words, tone, reason) {
  // Rewriting it would have a screen reader say it again every second.
  if (byId('status').textContent !== words) Object.assign(byId('status'), { textContent: words, className: tone });
  write('reason', reason);
  document.title = `${words} · Tickwright`;
}

function reasonOf({ status, plugins, work, mspt, tickRate }) {
  if (status === 'frozen') return 'No ticks run until the server is unfrozen.';
  const [heaviest] = plugins;
  const period = 1000 / tickRate;
  const isBehind = status === 'lagging' || status === 'overloaded';
  if (heaviest === undefined || heaviest.mspt < period / 20) {
    return isBehind && mspt < period / 2 ? 'Ticks are short, so the time goes between them or to other programs.' : '';
  }
  const part = work.find(({ plugin }) => plugin === heaviest.id);
  return `The heaviest plugin is ${heaviest.id}, at ${ms(heaviest.mspt)} a tick${part ? `, led by ${part.name}` : ''}.`;
}

function showSummary(view, points) {
  const { tps, tickRate, tickTime, mailbox, pool, uptime } = view;
  showStatus(...STATUSES[view.status], reasonOf(view));
  const up = `${uptime < 3600 ? '' : `${Math.floor(uptime / 3600)} h `}${Math.floor(uptime / 60) % 60} min`;
  const skipped = `${whole(view.skippedTicks)} skipped`;
  write('about', `Tick ${whole(view.tick)} · ${skipped} · up ${up} · ${whole(view.memory / 2 ** 20)} MiB`);
  write('tps', tps['5s'].toFixed(1));
  write('tps-detail', `of ${tickRate} · 1 min ${tps['1m'].toFixed(1)} · 15 min ${tps['15m'].toFixed(1)}`);
  write('mspt', ms(view.mspt));
  write('mspt-detail', `of ${whole(1000 / tickRate)} · p95 ${ms(tickTime.p95)} · p99 ${ms(tickTime.p99)}`);
  write('queued', whole(mailbox.depth));
  write('queued-detail', `in mailboxes · ${whole(pool.pending)} calls pending`);
  drawTps(points, tickRate);
  drawTicks(points, 1000 / tickRate);
  drawQueues(points);
}

function showTime({ plugins, work, slowestTicks, tickRate }) {
  const period = 1000 / tickRate;
  table('plugins', plugins, 'No plugins are loaded.', {
    Plugin: ({ id, version = '' }) => [element('b', id), ' ', element('span', version, 'muted')],
    'Share of a whole tick': ({ mspt }) => bar(mspt / period),
    '#A tick': ({ mspt }) => ms(mspt),
    '#Mail': ({ mailbox }) => whole(mailbox.depth),
    '#Oldest mail': ({ mailbox }) => flagged(`${whole(mailbox.wait)} ms`, mailbox.wait > 2 * period),
    '#Calls pending': ({ pendingCalls }) => whole(pendingCalls),
    '#Done': ({ completedCalls }) => whole(completedCalls),
    '#Refused': ({ refusedCalls }) => count(refusedCalls),
    '#Errors': ({ errors }) => count(errors),
  });
  table('work', work, 'Nothing has run yet.', {
    Plugin: ({ plugin }) => plugin,
    Work: ({ name }) => name,
    '#A tick': ({ mspt }) => ms(mspt),
    '#At worst': ({ worst }) => flagged(ms(worst), worst > period),
  });
  table('slowest', slowestTicks, 'No tick has run yet.', {
    When: ({ at }) => new Date(at).toLocaleTimeString('en-GB'),
    '#Took': ({ duration }) => flagged(ms(duration), duration > period),
    'Mostly spent by': ({ share }) => (share ? [element('b', share.id), ` ${share.heaviest}`] : '–'),
    '#Its time': ({ share }) => (share ? ms(share.time) : ''),
  });
}

function showTasks(tasks) {
  table('tasks', tasks, 'No tasks are scheduled.', {
    Plugin: ({ plugin }) => plugin,
    Task: ({ name }) => name ?? element('span', 'too many to list', 'muted'),
    Runs: ({ kind = '' }) => kind,
    '#Count': (row) => whole(row.count),
  });
}

function showHoldings({ tasks, taskCount, threads, pool, players, playerCount }) {
  write('task-count', `${whole(taskCount)} scheduled`);
  if (tasks !== undefined) showTasks(tasks);
  write('restarts', `${whole(pool.restarts)} replaced`);
  table('threads', threads, 'None yet. They start with the first job module.', {
    Thread: ({ id }) => String(id),
    Busy: ({ use }) => bar(use),
    Running: ({ current }) => (current ? `${current.plugin}: ${current.job}` : '–'),
    '#Calls': ({ calls }) => whole(calls),
    '#Actors': ({ actors }) => whole(actors),
  });
  write('player-count', `${whole(playerCount)} online`);
  const more = playerCount > players.length ? [`and ${whole(playerCount - players.length)} more`] : [];
  fill(
    'players',
    [...players, ...more].map((name) => element('li', name)),
  );
}

let source;
let silence;

function showLost(words, reason) {
  showStatus(words, 'bad', `${reason} The figures below are the last that it sent.`);
  document.body.classList.add('stale');
}

function connect() {
  source?.close();
  clearTimeout(silence);
  // A browser has six connections for each server, and a hidden tab has no use for one.
  if (document.hidden) return;
  let points = [];
  source = new EventSource(new URL('events', location.origin + location.pathname));
  source.onopen = () => (points = []);
  source.onmessage = ({ data }) => {
    const view = JSON.parse(data);
    points = [...points, ...view.points].slice(-KEPT_POINTS);
    document.body.classList.remove('stale');
    showSummary(view, points);
    showTime(view);
    showHoldings(view);
    clearTimeout(silence);
    silence = setTimeout(() => showLost('No answer', 'A tick may be stuck: see the log.'), SILENCE_MS);
  };
  source.onerror = () => {
    clearTimeout(silence);
    showLost('Disconnected', 'The server has stopped, is out of reach, or has too many dashboards open.');
    // After an error status, the browser does not try again by itself.
    if (source.readyState === EventSource.CLOSED) silence = setTimeout(connect, 15_000);
  };
}

document.addEventListener('visibilitychange', connect);
connect();
