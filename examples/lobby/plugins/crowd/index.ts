// Stands in for the outside world: players, and the web service that knows who is banned.
import { definePlugin, LoginDeniedError, Task, type Player, type Plugin, type Text } from 'tickwright';
import { startBanList } from './ban-list.js';

declare module 'tickwright' {
  interface Services {
    banList: { url(): string };
  }
}

const PLAYERS = 1000;
const LOGINS_A_TICK = 25;
const SECONDS = 6;

export default definePlugin({
  id: 'crowd',
  async setup(plugin) {
    const banList = plugin.own(await plugin.sync.resume(startBanList()));
    plugin.provide('banList', { url: () => banList.url });
    plugin.on('serverStarted', () => simulate(plugin));
  },
});

async function simulate(plugin: Plugin): Promise<void> {
  const { server, logger } = plugin;
  const tally = { joined: 0, denied: 0, kicked: 0 };
  let arrived = 0;
  let completed = 0;

  const logIn = async (name: string): Promise<Player | undefined> => {
    try {
      const onMessage = (text: Text): unknown => name === 'Player1' && logger.info(`${name} reads: ${String(text)}`);
      const player = await server.players.connect({ name, onMessage, onKick: () => tally.kicked++ });
      tally.joined++;
      return player;
    } catch (error) {
      if (!(error instanceof LoginDeniedError)) throw error;
      tally.denied++;
      return undefined;
    }
  };
  const arrive = (task: Task): void => {
    for (let count = 0; count < LOGINS_A_TICK; count++) void logIn(`Player${++arrived}`);
    if (arrived >= PLAYERS) task.cancel();
  };
  Task.builder().execute(arrive).intervalTicks(1).submit(plugin);

  for (let second = 1; second <= SECONDS; second++) {
    await plugin.sync.sleep(server.tickRate);
    const cheater = second < SECONDS ? server.players.get(`Player${second * 10 + 1}`) : undefined;
    cheater?.teleport(cheater.world.location(0, 250, 0));
    if (second === 4) for (const line of ['/pay Player2 5', '/top 3']) void server.players.get('Player1')?.input(line);
    const { tps, mspt, pool } = server.stats();
    const calls = pool.completed - completed;
    completed = pool.completed;
    logger.info(
      `${tps.toFixed(1)} TPS, ${mspt.toFixed(1)} ms a tick, ${calls} calls/s, ${server.players.count} online`,
    );
  }
  logger.info(`${tally.joined} joined, ${tally.denied} were denied and ${tally.kicked} were kicked`);
  await server.stop();
}
