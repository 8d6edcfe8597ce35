const SILENCE_MS = 4000;
const RETRY_MS = 2000;
const HIDDEN_POLL_MS = 10_000;
/** By HTTP status: the words, the reason, and when to try again. */
const REFUSALS = {
  // Trying the old password again and again would lock this address out.
  401: ['Password needed', 'The password has changed. Reload the page to give the new one.', undefined],
  403: ['Refused', 'The server no longer answers to this name. Add it to dashboard.allowed-hosts.', 15_000],
  429: ['Locked out', 'Too many wrong passwords came from this address. The page tries again in a minute.', 61_000],
  503: ['Refused', 'Too many dashboards are open, or a proxy cannot reach the server. The page keeps trying.', 15_000],
};
const SILENT = ['No answer', 'The network is cut, or the main thread is stuck. The page keeps trying.', 0];
const CLOSED = ['Disconnected', 'The server has stopped, or cannot be reached. The page keeps trying.', RETRY_MS];

/** An address beside the page's own, without any password that was typed into that. */
export const addressOf = (path) => new URL(path, location.origin + location.pathname);

/**
 * Keeps the page supplied. EventSource tells neither why it failed nor that a link has gone silent, so this reads the
 * events itself. A hidden tab gives up its connection, of which a browser has six, and only asks for the health.
 */
export function follow({ onView, onHealth, onLost }) {
  let current;
  let timer;

  async function attempt() {
    current?.abort();
    clearTimeout(timer);
    const controller = (current = new AbortController());
    const expectMore = () => {
      clearTimeout(timer);
      timer = setTimeout(() => controller.abort(), SILENCE_MS);
    };
    expectMore();
    const { hidden } = document;
    let failure = CLOSED;
    try {
      const response = await fetch(addressOf(hidden ? 'health' : 'events'), { signal: controller.signal });
      if (hidden) {
        onHealth(await response.json());
        failure = undefined;
      } else if (response.ok) {
        let isFirst = true;
        for await (const view of eventsOf(response)) {
          expectMore();
          onView(view, isFirst);
          isFirst = false;
        }
      } else {
        failure = REFUSALS[response.status] ?? CLOSED;
      }
    } catch {
      if (controller.signal.aborted) failure = SILENT;
    }
    if (current !== controller) return;
    clearTimeout(timer);
    if (failure !== undefined) onLost(failure[0], failure[1]);
    const wait = hidden ? HIDDEN_POLL_MS : failure[2];
    if (wait !== undefined) timer = setTimeout(attempt, wait);
  }

  document.addEventListener('visibilitychange', attempt);
  void attempt();
}

async function* eventsOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    const lines = (rest + next.value).split('\n');
    rest = lines.pop();
    for (const line of lines) if (line.startsWith('data: ')) yield JSON.parse(line.slice('data: '.length));
  }
}
