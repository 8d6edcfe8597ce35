import { Command, DataRegistration, definePlugin, Key } from 'tickwright';
import { z } from 'zod';

const Settings = z.object({ greeting: z.string() });

// Stored data. It outlives reloads and restarts.
const VISITS = Key.from('hello:visits', z.int());

export default definePlugin({
  id: 'hello',
  version: '1.0.0',
  assets: new URL('./assets/', import.meta.url),

  async setup(plugin) {
    const { server } = plugin;
    let settings = await plugin.config(Settings, {
      onChange(edited) {
        settings = edited;
      },
    });
    const jobs = plugin.async.module<typeof import('./jobs.js')>(new URL('./jobs.js', import.meta.url));
    plugin.registerData(DataRegistration.of(VISITS, 'player', 'server'));

    const hello = Command.builder()
      .description('Get a greeting and a lucky number')
      .executor(async (context) => {
        const { name } = context.sender;
        const lucky = await jobs.luckyNumber(name); // runs on a worker thread

        // This is inside a tick again, so it may change game state. The console's count is kept on the server.
        const holder = context.cause.player ?? server;
        const visits = (holder.get(VISITS) ?? 0) + 1;
        holder.offer(VISITS, visits);
        context.reply(`${settings.greeting}, ${name}! Your lucky number is ${lucky}. This is visit ${visits}.`);
      })
      .build();
    server.commands.register(plugin, hello, 'hello');
  },
});
