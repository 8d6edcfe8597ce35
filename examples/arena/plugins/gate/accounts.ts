// A stand-in for a real account service, so that the example needs no other program.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { Plugin } from 'tickwright';

/** Answers `GET /?name=Alex` with `{ "ban": null }` or a reason, until the plugin unloads. Gives its address. */
export async function serveAccounts(plugin: Plugin, bans: Record<string, string>): Promise<string> {
  const reasons = new Map(Object.entries(bans).map(([name, reason]) => [name.toLowerCase(), reason]));
  const http = createServer((request, response) => {
    const name = new URLSearchParams(request.url?.split('?')[1]).get('name') ?? '';
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ ban: reasons.get(name.toLowerCase()) ?? null }));
  });
  plugin.own(() => http.close().closeAllConnections());
  await plugin.sync.resume(once(http.listen(0, '127.0.0.1'), 'listening'));

  const address = http.address();
  if (address === null || typeof address === 'string') throw new Error('The account service has no port.');
  return `http://127.0.0.1:${address.port}/`;
}
