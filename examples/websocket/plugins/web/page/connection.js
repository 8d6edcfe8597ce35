// The browser's half of transport.ts.

/** Joins as `name`. `on` has a function for each message: joined, message, completions, state and, last, closed. */
export function join(name, on) {
  const socket = new WebSocket(location.origin.replace(/^http/, 'ws'));
  const send = (message) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(message));
  let reason = { text: 'There is no connection to the server.' };
  socket.addEventListener('open', () => send({ type: 'join', name }));
  socket.addEventListener('close', () => on.closed(reason));
  socket.addEventListener('message', ({ data }) => {
    const message = JSON.parse(data);
    if (message.type === 'kicked') reason = message.reason;
    else on[message.type](message);
  });
  return {
    say: (text) => send({ type: 'line', text }),
    complete: (text) => send({ type: 'complete', text }),
    input: (input) => send({ type: 'input', input }),
  };
}

/** A Text as elements. Its content is set as text, so that no player can write HTML. */
export function render({ text, color, extra = [], ...decorations }) {
  const span = document.createElement('span');
  span.append(text, ...extra.map(render));
  if (color) span.style.color = color.startsWith('#') ? color : `var(--${color})`;
  for (const [name, isOn] of Object.entries(decorations)) span.classList.toggle(name, isOn);
  return span;
}
