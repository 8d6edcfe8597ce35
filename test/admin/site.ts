import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { Task } from 'tickwright';
import { dashboard } from 'tickwright/admin';
import { onTestFinished } from 'vitest';
import { serverWith } from './support.js';

/** A started server with a dashboard. `view()` gives what a page that opens now is sent. */
export async function site(options = {}, serverOptions = {}) {
  const world = await serverWith(dashboard, options, serverOptions);
  world.server.start();
  const open = async (path, headers = {}, { body, ...more } = {}) => {
    const sent = request({ host: '127.0.0.1', port: world.port, path, headers, agent: false, ...more }).end(body);
    onTestFinished(() => void sent.destroy());
    return (await once(sent, 'response'))[0].on('error', () => {});
  };
  const get = async (...args) => {
    const response = await open(...args);
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  };
  const view = async () => {
    let received = '';
    for await (const chunk of (await open('/events')).setEncoding('utf8')) {
      if ((received += chunk).endsWith('\n\n')) return JSON.parse(received.slice(received.indexOf('data: ') + 6));
    }
  };
  const status = async (...args) => (await get(...args)).status;
  return { ...world, open, get, view, status, url: `http://127.0.0.1:${world.port}/` };
}

export function everyTick(plugin, name, milliseconds = 0) {
  const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
  return Task.builder().name(name).intervalTicks(1).execute(block).submit(plugin);
}
