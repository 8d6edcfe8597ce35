// The profiler's section: the heaviest lines, and a flame graph that grows downwards.
import { addressOf } from './connection.js';
import { byId, clock, element, long, ms, table, whole, write } from './dom.js';

/** What is narrower than this, or deeper in code that is no plugin's, appears when a box above it is widened. */
const LEAST_SHARE = 0.015;
const PLAIN_DEPTH = 3;
/** New lag is a small share beside a quarter of an hour of old. */
const ALWAYS_SHOWN_MS = 50;

let profile;
let fetched;
/** The keys of the boxes from a thread down to the one that fills the graph. */
let zoom = [];

const keyOf = ({ name, place = '' }) => `${name} ${place}`;

/** `state` comes with every update, and the profile itself is fetched when that has changed. */
export async function showProfile(state) {
  byId('profile-help').hidden = state !== undefined;
  byId('profile-body').hidden = state === undefined;
  if (state === undefined) return write('profile-state', '');
  const { isRunning, lateOnly, startedAt, updatedAt, hasFile } = state;
  const what = lateOnly ? 'late ticks only' : 'the main thread and the workers';
  const when = isRunning ? `sampling since ${clock(startedAt)}` : `from ${clock(startedAt)} to ${clock(updatedAt)}`;
  write('profile-state', `${what}, ${when}`);
  byId('profile-file').hidden = !hasFile;
  if (fetched === updatedAt) return;
  fetched = updatedAt;
  try {
    profile = await (await fetch(addressOf('profile'))).json();
  } catch {
    // The next update tries again.
    return void (fetched = undefined);
  }
  showLines();
  showFlame();
}

function showLines() {
  const share = ({ time, thread }) => time / profile.threads.find(({ name }) => name === thread).time;
  const nothing = profile.lateOnly
    ? "No plugin's code has been seen in a late tick."
    : "No plugin's code has been seen.";
  const rows = profile.lines.filter(
    (line) => share(line) >= 0.01 || (profile.lateOnly && line.time >= ALWAYS_SHOWN_MS),
  );
  table('hot-lines', rows, nothing, {
    Line: ({ plugin = '', file, line, function: name, calls }) => [
      element('code', long(`${file}:${line}`)),
      element('small', [element('b', plugin), ' ', long(calls ? `in ${name}, which calls ${calls}` : `in ${name}`)]),
    ],
    ...(profile.lateOnly && { '#Last seen': ({ at }) => clock(at) }),
    '#Time': (line) => [
      ms(line.time),
      element('small', `${whole(share(line) * 100)}% of ${line.thread.toLowerCase()}`),
    ],
  });
}

function showFlame() {
  const focused = document.activeElement.dataset.path;
  const above = [];
  let nodes = profile.threads;
  for (const key of zoom) {
    const node = nodes.find((each) => keyOf(each) === key);
    if (node === undefined) break;
    above.push(node);
    nodes = node.children;
  }
  const path = above.map(keyOf);
  const tops = above.length === 0 ? profile.threads : [above.at(-1)];
  const trail = above.slice(0, -1).map((node, depth) => boxOf(node, path.slice(0, depth + 1), above[0]));
  const trees = tops.map((node) => treeOf(node, path.slice(0, -1), above[0] ?? node));
  byId('flame').replaceChildren(...trail, ...trees);
  byId('flame-reset').hidden = above.length === 0;
  [...byId('flame').querySelectorAll('button')]
    .find(({ dataset }) => dataset.path === focused)
    ?.focus({ preventScroll: true });
}

function treeOf(node, outer, thread, least = node.time * LEAST_SHARE, depth = 0) {
  const path = [...outer, keyOf(node)];
  const isShown = ({ time, plugin }) =>
    time >= least && (plugin !== undefined || node.plugin !== undefined || depth < PLAIN_DEPTH);
  const children = node.children.filter(isShown).map((child) => {
    const tree = treeOf(child, path, thread, least, depth + 1);
    tree.style.width = `${(100 * child.time) / node.time}%`;
    return tree;
  });
  return element('div', [boxOf(node, path, thread), element('div', children, 'callees')]);
}

function boxOf({ name, place, plugin, time }, path, thread) {
  const box = element('button', [name, element('small', place ?? ms(time))], plugin ? 'plugin' : '');
  const share = `${whole((100 * time) / thread.time)}% of ${thread.name.toLowerCase()}`;
  box.title = `${name}${place ? ` at ${place}` : ''}: ${ms(time)}, ${share}`;
  box.dataset.path = JSON.stringify(path);
  if (plugin) box.style.setProperty('--hue', hueOf(plugin));
  return box;
}

function hueOf(id) {
  return id.split('').reduce((hue, letter) => (hue * 31 + letter.charCodeAt(0) * 47) % 360, 0);
}

function zoomTo(path) {
  zoom = path;
  showFlame();
}

function onBox(event, act) {
  byId('flame').addEventListener(event, ({ target }) => target.closest('button') && act(target.closest('button')));
}

for (const event of ['pointerover', 'focusin']) onBox(event, (box) => write('flame-detail', box.title));
onBox('click', (box) => zoomTo(JSON.parse(box.dataset.path)));
byId('flame-reset').addEventListener('click', () => zoomTo([]));
byId('profile-file').href = addressOf('profile.cpuprofile');
