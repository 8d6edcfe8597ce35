import { definePlugin, job } from 'tickwright';
import { z } from 'zod';
import { serveAccounts } from './accounts.js';
import { askAbout } from './account-client.js';
import { stopSpam } from './anti-spam.js';

const Settings = z.object({
  accountService: z.url().optional(),
  bans: z.record(z.string(), z.string()),
  spam: z.object({ burst: z.int().min(1), secondsPerLine: z.number().positive(), warnings: z.int().min(0) }),
});

export default definePlugin({
  id: 'gate',
  version: '1.0.0',
  assets: new URL('./assets/', import.meta.url),
  async setup(plugin) {
    const settings = await plugin.config(Settings);
    const service = settings.accountService ?? (await serveAccounts(plugin, settings.bans));
    const lookUp = job((name: string) => askAbout(service, name), { timeout: 3000, retries: 2 });

    // The join waits for this. If it throws, the login is refused: a broken check admits nobody.
    plugin.on('playerLogin', async (login) => {
      const { ban } = await lookUp.with({ signal: login.signal })(login.name);
      if (ban !== null) login.deny(`You are banned: ${ban}`);
    });
    stopSpam(plugin, settings.spam);
  },
});
