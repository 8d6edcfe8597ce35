import { createServer, definePlugin, type Plugin, type Server, type ServerOptions } from 'tickwright';

/** A silent server with one plugin. It has not been started. */
export async function host(options: ServerOptions = {}): Promise<{ server: Server; plugin: Plugin }> {
  const server = await createServer({ logLevel: 'silent', threads: 1, catchErrors: false, ...options });
  return { server, plugin: await addPlugin(server, 'bench') };
}

export function addPlugin(server: Server, id: string): Promise<Plugin> {
  return server.load(definePlugin({ id, setup() {} }));
}

/** The live heap and the buffers outside it, in bytes, after a full collection. */
export function liveMemory(): number {
  gc!();
  gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

export function mib(bytes: number): string {
  return `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}
