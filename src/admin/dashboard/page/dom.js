// Names come from plugins and players, so everything is written as text and nothing as markup.
const LONGEST_SHOWN = 70;
/** The long names that someone has opened. */
const opened = new Set();

export const byId = (id) => document.getElementById(id);
export const whole = (value) => Math.round(value).toLocaleString('en-US');
export const counted = (amount, noun, plural = `${noun}s`) => `${whole(amount)} ${amount === 1 ? noun : plural}`;
export const ms = (value) => `${value < 100 ? value.toFixed(value < 1 ? 2 : 1) : whole(value)} ms`;
export const clock = (time) => new Date(time).toLocaleTimeString('en-GB');
export const flagged = (text, isBad) => element('span', text, isBad ? 'bad' : '');
export const faults = (amount) => flagged(whole(amount), amount > 0);

export function element(tag, content, className = '') {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...[content].flat());
  return made;
}

/** Rewriting the same words would end a selection, and have a screen reader say them again. */
export function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** `now` is the server's time, since this machine's clock may differ. */
export function ago(time, now) {
  const seconds = Math.max(0, Math.round((now - time) / 1000));
  const words =
    seconds < 60
      ? `${seconds} s`
      : seconds < 7200
        ? `${Math.floor(seconds / 60)} min`
        : `${Math.floor(seconds / 3600)} h`;
  return [element('span', `${words} ago`, seconds < 15 ? 'bad' : ''), element('small', clock(time))];
}

export function bar(share) {
  const level = element('i', [], share >= 0.8 ? 'full' : '');
  level.style.width = `${Math.min(100, share * 100)}%`;
  return element('span', [element('span', level), `${whole(share * 100)}%`], 'bar');
}

/** A long text shows its beginning, and the rest at a click. */
export function long(text, shown = LONGEST_SHOWN) {
  if (text.length <= shown) return text;
  const button = element('button', [], 'long');
  button.title = text;
  button.dataset.short = `${text.slice(0, shown - 10)}… `;
  return showLong(button);
}

function showLong(button) {
  const isOpen = opened.has(button.title);
  button.ariaExpanded = String(isOpen);
  button.replaceChildren(isOpen ? `${button.title} ` : button.dataset.short, element('u', isOpen ? 'less' : 'more'));
  return button;
}

document.addEventListener('click', ({ target }) => {
  const button = target.closest('button.long');
  if (button === null) return;
  if (!opened.delete(button.title)) opened.add(button.title);
  showLong(button);
});

/** Leaves alone what someone is selecting to copy, and says so. */
export function fill(id, children) {
  const [target, selection] = [byId(id), getSelection()];
  const isPaused = !selection.isCollapsed && selection.containsNode(target, true);
  target.parentElement.classList.toggle('paused', isPaused);
  if (!isPaused) patch(target, children);
}

/** Replaces only what has changed, so that the keyboard's focus stays where it is. */
function patch(parent, children) {
  for (const [index, child] of children.entries()) {
    const old = parent.children[index];
    if (old === undefined) parent.append(child);
    else if (old.tagName === 'TR' && old.className === child.className) patch(old, [...child.children]);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  }
  while (parent.children.length > children.length) parent.lastElementChild.remove();
}

/** `columns` maps each heading to the function that makes its cell. A heading that starts with # holds figures. */
export function table(id, rows, ifEmpty, columns) {
  if (rows.length === 0) return fill(id, [element('tr', element('td', ifEmpty, 'muted'), 'empty')]);
  const line = (tag, cellOf) =>
    element(
      'tr',
      Object.keys(columns).map((key) => element(tag, cellOf(key), key.startsWith('#') ? 'number' : '')),
    );
  fill(id, [line('th', (key) => key.replace('#', '')), ...rows.map((row) => line('td', (key) => columns[key](row)))]);
}
