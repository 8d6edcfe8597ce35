import { COINS, serverOn } from '../storage/support.js';

/** A server on the real clock with an economy, whose `runs` lists each call that ran there. */
export async function networkServer(storage: string, serverName: string, options = {}) {
  const kit = await serverOn(storage, { serverName, clock: 'real', delivery: 'prompt', budget: undefined, ...options });
  const { server, plugin } = kit;
  const runs: string[] = [];
  const gate = { open: undefined };
  const economy = {
    async credit(uuid: string, amount: number) {
      runs.push(`credit ${amount}`);
      const user = await server.users.load(uuid);
      user.transform(COINS, (coins = 0) => coins + amount).orThrow();
      return { server: server.name, coins: user.get(COINS) };
    },
    async creditThenWait(uuid: string, amount: number) {
      await economy.credit(uuid, amount);
      await new Promise((resolve) => (gate.open = resolve));
    },
    echo: (value) => value,
    unsendable: () => ({ close() {} }),
    refuse() {
      throw Object.assign(new RangeError('Too poor'), { missing: 3 });
    },
  };
  plugin.provide('economy', economy);
  server.start();
  const heard = (channel: string, by = plugin) => {
    const values = [];
    by.network.subscribe(channel, (value, { from }) => values.push({ value, from, inTick: server.inTick }));
    return values;
  };
  const said = (text: string) => kit.logs.filter(({ msg }) => msg.includes(text)).length;
  return { ...kit, network: plugin.network, runs, gate, heard, said };
}

export async function twoServers(postgres, options = {}) {
  const url = await postgres.database();
  const [a, b] = await Promise.all(['a', 'b'].map((name) => networkServer(url, name, options)));
  return { url, a, b };
}
