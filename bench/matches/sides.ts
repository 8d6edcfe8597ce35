import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'tickwright/client';
import type { GameOptions, Steer } from './rules.js';

const PEER = new URL('../../../bench/colyseus/', import.meta.url);

export type SideName = 'tickwright' | 'colyseus';

export interface Seated {
  steer(steer: Steer): void;
}

/** Connects a client and seats it in the match `key`. `onChange` gets its runner's `ack` after each patch. */
type Join = (
  port: number,
  name: string,
  options: GameOptions & { key: number },
  onChange: (ack: number) => void,
) => Promise<Seated>;

export const hasPeer = existsSync(new URL('node_modules', PEER));

const joinTickwright: Join = async (port, name, options, onChange) => {
  const client = await connect<{ runners: Map<string, { ack: number }> }>(`ws://127.0.0.1:${port}`, { name });
  client.send('join', options);
  return new Promise((seated) =>
    client.on('match', (match) => {
      match.on('change', ({ runners }) => onChange(runners.get(name)!.ack));
      seated({ steer: (steer) => match.send('steer', steer) });
    }),
  );
};

/** Starts a side's server in a process that ends with this one. */
export async function startSide(name: SideName) {
  const isOurs = name === 'tickwright';
  const child = fork(isOurs ? new URL('./server.js', import.meta.url) : new URL('server.js', PEER), { execArgv: [] });
  const answer = async <T>(): Promise<T> => ((await once(child, 'message')) as [[T]])[0][0];
  child.once('exit', (code) => process.exit(code || 1));
  const port = await answer<number>();
  const join = isOurs ? joinTickwright : ((await import(new URL('client.js', PEER).href)) as { join: Join }).join;
  const ask = <T>(...question: unknown[]): Promise<T> => {
    child.send(question);
    return answer<T>();
  };
  return { port, join, ask };
}
