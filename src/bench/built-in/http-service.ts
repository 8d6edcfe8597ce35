// The web service that the `http` scenario calls. It has a thread of its own, so no contender's main thread pays for it.
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parentPort } from 'node:worker_threads';
import { REPLY } from './work.js';

const service = createServer({ keepAliveTimeout: 3_600_000 }, (_request, response) => {
  response.setHeader('Content-Type', 'application/json').end(REPLY);
});
service.listen(0, '127.0.0.1', () => parentPort!.postMessage((service.address() as AddressInfo).port));
