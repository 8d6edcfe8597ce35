import './web-socket.js';
import { Client } from '@colyseus/sdk';

/** Gives a `Seated` of bench/matches/sides.ts. */
export async function join(port, _name, options, onChange) {
  const room = await new Client(`ws://127.0.0.1:${port}`).joinOrCreate('run', options);
  room.onStateChange((state) => onChange(state.runners.get(room.sessionId)?.ack ?? 0));
  return { steer: (steer) => room.send('steer', steer) };
}
