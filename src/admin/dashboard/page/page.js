import { liveChart } from './charts.js';
import { follow } from './connection.js';
import { ago, bar, byId, counted, element, faults, fill, flagged, long, ms, table, whole, write } from './dom.js';
import { showProfile } from './profile.js';

const KEPT_POINTS = 300;
const STATUSES = {
  ok: ['Keeping time', 'good'],
  lagging: ['Lagging', 'warn'],
  overloaded: ['Overloaded', 'bad'],
  frozen: ['Frozen', 'warn'],
  starting: ['Starting', 'warn'],
  stopping: ['Stopping', 'warn'],
};
/** For the problems that "Lagging" would not describe. */
const HEADLINES = {
  noThreads: 'No worker threads',
  saves: 'Saves are failing',
  refusals: 'Refusing calls',
  crashes: 'Threads are crashing',
  backlog: 'Falling behind',
  matches: 'Matches are lagging',
  notLoaded: 'A plugin failed to load',
};

const drawTps = liveChart('tps-chart', 'TPS', { tps: 'over 5 s' });
const drawTicks = liveChart('tick-chart', 'ms', { meanTick: 'mean', worstTick: 'slowest' });
const drawDelay = liveChart('delay-chart', 'ms', { loopDelay: 'longest wait' });
const drawQueues = liveChart('queue-chart', 'items', { mail: 'mail', calls: 'calls' });
const pluginOf = ({ plugin = '–' }) => element('b', plugin);

function headlineOf({ status, problems = [] }) {
  const [words, tone] = STATUSES[status];
  const isRunning = ['ok', 'lagging', 'overloaded'].includes(status);
  if (!isRunning || problems.length === 0) return [words, tone];
  const { kind } = problems[0];
  return [HEADLINES[kind] ?? words, status === 'overloaded' || kind === 'saves' ? 'bad' : 'warn'];
}

function showStatus([words, tone], reasons) {
  write('status', words);
  byId('status').className = tone;
  const lines = reasons.map((reason) => element('li', reason));
  fill('reason', lines);
  document.title = `${words} · Tickwright`;
}

function reasonsOf({ status, problems, plugins: [heaviest], work, tickRate }) {
  const reasons = problems.map(({ message }) => message);
  if (status === 'frozen') return ['No ticks run until the server is unfrozen.', ...reasons];
  if (reasons.length > 0 || !(heaviest?.mspt >= 1000 / tickRate / 20)) return reasons;
  const part = work.find(({ plugin }) => plugin === heaviest.id);
  const lead = part ? [', led by ', long(part.name)] : ['.'];
  return [[`The heaviest plugin is ${heaviest.id}, at ${ms(heaviest.mspt)} a tick`, ...lead]];
}

function showSummary(view, points) {
  const { tickRate, tickTime, lateTicks, mailbox, pool, uptime } = view;
  const period = 1000 / tickRate;
  // Ticks that catch up are no gain.
  const rate = (tps) => Math.min(tps, tickRate);
  showStatus(headlineOf(view), reasonsOf(view));
  const up = `${uptime < 3600 ? '' : `${Math.floor(uptime / 3600)} h `}${Math.floor(uptime / 60) % 60} min`;
  const lost = `${whole(lateTicks.total)} late · ${whole(view.skippedTicks)} skipped`;
  write('about', `Tick ${whole(view.tick)} · ${lost} · up ${up} · ${whole(view.memory / 2 ** 20)} MiB`);
  write('tps', rate(view.tps['5s']).toFixed(1));
  write('tps-detail', `of ${tickRate} · 15 min ${rate(view.tps['15m']).toFixed(1)}`);
  write('tps-late', lateTicks.recent === 0 ? '' : `${whole(lateTicks.recent)} late in 10 s`);
  write('mspt', ms(view.mspt));
  write('mspt-detail', `of ${whole(period)} · p99 ${ms(tickTime.p99)}`);
  const delay = Math.max(0, ...points.slice(-10).map(({ loopDelay }) => loopDelay));
  write('delay', ms(delay));
  byId('delay').classList.toggle('bad', delay > period);
  write('queued', whole(mailbox.depth));
  write('queued-detail', `in mailboxes · ${counted(pool.pending, 'call')} pending`);
  const capped = points.map((point) => ({ ...point, tps: rate(point.tps) }));
  drawTps(capped, tickRate);
  drawTicks(points, period);
  drawDelay(points, period);
  drawQueues(points);
}

function showTime({ plugins, notLoaded, work, slowestTicks, errors, tickRate, now }) {
  const period = 1000 / tickRate;
  table('plugins', plugins, 'No plugins are loaded.', {
    Plugin: ({ id, version = '' }) => [element('b', id), ' ', element('span', long(version), 'muted')],
    'Share of a tick': ({ mspt }) => bar(mspt / period),
    '#A tick': ({ mspt }) => ms(mspt),
    '#Errors': (plugin) => faults(plugin.errors),
    '#Calls pending': ({ pendingCalls }) => whole(pendingCalls),
    '#Done': ({ completedCalls, failedCalls }) => whole(completedCalls - failedCalls),
    '#Failed': ({ failedCalls }) => faults(failedCalls),
    '#Refused': ({ refusedCalls }) => faults(refusedCalls),
    '#Mail': ({ mailbox }) => whole(mailbox.depth),
    '#Oldest mail': ({ mailbox }) => flagged(`${whole(mailbox.wait)} ms`, mailbox.wait > 2 * period),
  });
  const failure = ({ id, isLoaded, error }) =>
    element('li', [flagged(`${id} ${isLoaded ? 'runs its old code' : 'is not loaded'}: `, true), long(error, 240)]);
  fill('not-loaded', notLoaded.map(failure));
  table('errors', errors, 'No errors.', {
    'Plugin and error': (error) => [
      pluginOf(error),
      ' ',
      long(error.source),
      element('div', long(error.text, 140), 'muted'),
    ],
    '#Count': ({ count }) => whole(count),
    '#Last': ({ at }) => ago(at, now),
  });
  table('work', work, 'Nothing has run yet.', {
    Plugin: pluginOf,
    Work: ({ name }) => long(name),
    '#A tick': ({ mspt }) => ms(mspt),
    '#At worst': ({ worst }) => flagged(ms(worst), worst > period),
  });
  table('slowest', slowestTicks, 'No tick has run yet.', {
    'Mostly spent by': ({ plugin, work: name }) =>
      plugin ? [element('b', plugin), ' ', long(name)] : 'Code outside the ticks, or another program',
    '#Late': ({ count }) => faults(count),
    '#At worst': ({ worst }) => flagged(ms(worst), worst > period),
    '#Last': ({ at, count }) => (count > 0 ? ago(at, now) : element('span', ago(at, now), 'calm')),
  });
}

function showTasks(tasks) {
  table('tasks', tasks, 'No tasks are scheduled.', {
    Plugin: pluginOf,
    Task: ({ name, kind = '' }) =>
      name === undefined ? element('span', 'too many to list', 'muted') : [long(name), element('small', kind)],
    '#Count': (row) => whole(row.count),
  });
}

function showMatches({ matches, heaviestMatches }) {
  byId('match-section').hidden = !(matches?.started > 0);
  if (byId('match-section').hidden) return;
  const { running, players, finished, failed, recoveries, threads } = matches;
  const ended = `${whole(finished)} finished · ${whole(failed)} failed · ${whole(recoveries)} recovered`;
  write('match-count', `${whole(running)} running, with ${counted(players, 'player')} · ${ended}`);
  table('matches', heaviestMatches, 'None is running.', {
    Plugin: pluginOf,
    Match: ({ id, name, tickRate, thread }) => [
      long(`${name} ${id}`),
      element('small', `${tickRate} TPS on thread ${thread}`),
    ],
    '#Players': (match) => whole(match.players),
    '#A tick': ({ mspt }) => ms(mspt),
    '#At worst': ({ worst, tickRate }) => flagged(ms(worst), worst > 1000 / tickRate),
    '#Errors': ({ errors }) => faults(errors),
  });
  table('match-threads', threads, 'No match thread is alive.', {
    Thread: ({ id }) => String(id),
    Busy: ({ load }) => bar(load),
    '#Matches': (thread) => whole(thread.matches),
  });
}

function noThreads({ crashes, isExhausted }) {
  if (crashes === 0) return 'None yet. They start with the first job module.';
  const next = isExhausted ? 'They died too often, and are started again within a minute.' : 'They are being replaced.';
  return flagged(`None is alive. ${next}`, true);
}

function showHoldings({ tasks, taskCount, threads, pool, players, playerCount }) {
  write('task-count', `${whole(taskCount)} scheduled`);
  if (tasks !== undefined) showTasks(tasks);
  write('restarts', `${whole(pool.crashes)} died · ${whole(pool.restarts)} replaced`);
  table('threads', threads, noThreads(pool), {
    Thread: ({ id }) => String(id),
    Busy: ({ use }) => bar(use),
    Running: ({ current }) => (current ? long(`${current.plugin}: ${current.job}`) : '–'),
    '#Calls': ({ calls }) => whole(calls),
    '#Actors': ({ actors }) => whole(actors),
  });
  write('player-count', `${whole(playerCount)} online`);
  const more = playerCount > players.length ? [`and ${whole(playerCount - players.length)} more`] : [];
  const names = [...players, ...more].map((name) => element('li', name));
  fill('players', names);
}

let points = [];
follow({
  onView(view, isFirst) {
    points = [...(isFirst ? [] : points), ...view.points].slice(-KEPT_POINTS);
    document.body.classList.remove('stale');
    showSummary(view, points);
    showTime(view);
    showMatches(view);
    showHoldings(view);
    void showProfile(view.profile);
  },
  onHealth: (health) => showStatus(headlineOf(health), []),
  onLost(words, reason) {
    showStatus([words, 'bad'], [`${reason} The figures below are old.`]);
    document.body.classList.add('stale');
  },
});
