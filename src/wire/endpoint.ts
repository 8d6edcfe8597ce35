import type { MessagePort } from 'node:worker_threads';
import type { Endpoint } from 'comlink';

/** Node's ports are EventTargets, which is all that Comlink needs; only its types ask for the browser's. */
export function endpointOf(port: MessagePort): Endpoint {
  return port as unknown as Endpoint;
}
