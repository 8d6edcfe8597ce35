import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** A relay in front of the test's database, which can be cut as a network can. */
export async function relayTo(url: string) {
  const relayed = new URL(url);
  const sockets = new Set<import('node:net').Socket>();
  const state = { isCut: false, isSilent: false, loseAnswerTo: undefined as string | undefined, greetings: [] };
  const relay = createServer((near) => {
    if (state.isCut) return void near.destroy();
    near.once('data', (bytes) => state.greetings.push(bytes.toString('latin1', 8)));
    if (state.isSilent) return void sockets.add(near.on('error', () => {}));
    const far = connect(Number(new URL(url).port), '127.0.0.1');
    let isDoomed = false;
    near.on('data', (bytes) => {
      isDoomed ||= state.loseAnswerTo !== undefined && bytes.includes(state.loseAnswerTo);
      far.write(bytes);
    });
    far.on('data', (bytes) => (isDoomed ? ((state.loseAnswerTo = undefined), far.destroy()) : near.write(bytes)));
    for (const socket of [near, far])
      sockets.add(socket.on('error', () => {}).on('close', () => (near.destroy(), far.destroy())));
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void relay.close());
  relayed.port = relay.address()['port'];
  return { url: relayed.href, state, cut: () => ((state.isCut = true), sockets.forEach((socket) => socket.destroy())) };
}
