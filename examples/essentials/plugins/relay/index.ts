import { definePlugin, job } from 'tickwright';
import { z } from 'zod';
import type {} from './api.js';

const Settings = z.object({
  url: z
    .url({ protocol: /^https?$/ })
    .optional()
    .describe('A webhook that takes {"content": "…"}. Without one, nothing is relayed'),
});

/** A post that the webhook has called wrong would be just as wrong the next time. */
function isWorthRetrying(error: unknown): boolean {
  const { status = 500 } = error as { status?: number };
  return status === 429 || status >= 500;
}

export default definePlugin({
  id: 'relay',
  async setup(plugin) {
    const { url } = await plugin.config(Settings);
    if (url === undefined) return;

    const send = job(
      async (content: string) => {
        // Players' words are in the content, and must not be able to ping anyone.
        const body = JSON.stringify({ content, allowed_mentions: { parse: [] } });
        const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body };
        const response = await fetch(url, { ...request, signal: AbortSignal.timeout(10_000) });
        await response.body?.cancel();
        if (response.ok) return;
        const { status, headers } = response;
        const retryAfter = Number(headers.get('retry-after')) * 1000 || undefined;
        throw Object.assign(new Error(`The webhook answered ${status}.`), { status, retryAfter });
      },
      { retries: 3, retryIf: isWorthRetrying, rate: { max: 5, per: 2000 } },
    );

    plugin.durable.handle<string>('post', (content) =>
      send(content).catch((error: unknown) => {
        if (isWorthRetrying(error)) throw error;
        plugin.logger.warn({ err: error }, 'Dropped a post');
      }),
    );
    plugin.provide('relay', { post: (content) => void plugin.durable.schedule('post', content) });
  },
});
