import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** A TCP proxy to a local port, which plays the network between a client and a server. */
export async function flakyProxy(port: number) {
  const pairs = new Set<[Socket, Socket]>();
  let mode: 'open' | 'refusing' | 'silent' = 'open';
  const silence = (pair: [Socket, Socket]) =>
    pair.forEach((socket) => socket.unpipe().removeAllListeners('close').resume());
  const listener = createServer({ noDelay: true }, (client) => {
    proxy.attempts++;
    if (mode === 'refusing') return void client.destroy();
    const server = connect({ port, host: '127.0.0.1', noDelay: true });
    const pair: [Socket, Socket] = [client, server];
    pairs.add(pair);
    for (const [from, to] of [pair, pair.toReversed()]) {
      from.on('error', () => {}).on('close', () => to.end());
      from.pipe(to);
    }
    if (mode === 'silent') silence(pair);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');

  const proxy = {
    url: `http://127.0.0.1:${(listener.address() as AddressInfo).port}`,
    attempts: 0,
    /** Breaks every connection, so that both ends notice. With `stayDown`, new ones fail until `heal()`. */
    cut({ stayDown = false } = {}) {
      for (const pair of pairs) for (const socket of pair) socket.destroy();
      pairs.clear();
      if (stayDown) mode = 'refusing';
    },
    /** Swallows everything, and tells neither end. Connections that exist now never come back. */
    silence() {
      mode = 'silent';
      pairs.forEach(silence);
    },
    heal: () => void (mode = 'open'),
    /** Stops reading from the server, until the returned function is called. */
    stall() {
      const stalled = [...pairs];
      for (const [client, server] of stalled) server.unpipe(client).pause();
      return () => stalled.forEach(([client, server]) => server.pipe(client));
    },
  };
  onTestFinished(() => {
    proxy.cut();
    listener.close();
  });
  return proxy;
}
