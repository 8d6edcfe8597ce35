import { createHash } from 'node:crypto';
import { Command, DataRegistration, definePlugin, job, Key } from 'tickwright';
import { z } from 'zod';

const Settings = z.object({ greeting: z.string() });

// Stored data. It outlives reloads and restarts.
const VISITS = Key.from('hello:visits', z.int());

// A job runs on a worker thread, so it may take its time. The imports and constants that it uses go with it.
const luckyNumber = job((name: string) => {
  const hash = createHash('sha256').update(name).digest().readUInt32BE();
  return (hash % 100) + 1;
});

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
    plugin.registerData(DataRegistration.of(VISITS, 'player', 'server'));

    const hello = Command.builder()
      .description('Get a greeting and a lucky number')
      .executor(async (context) => {
        const { name } = context.sender;
        const lucky = await luckyNumber(name);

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
