import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** A local web service that has banned every hundredth player. */
export async function startBanList(): Promise<Disposable & { url: string }> {
  const http = createServer((request, response) => {
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ banned: request.url?.endsWith('00') }));
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(http.address() as AddressInfo).port}`,
    [Symbol.dispose]: () => http.close().closeAllConnections(),
  };
}
