import { DataContainer, DataRegistration, Key } from 'tickwright';
import { z } from 'zod';
import { testServer } from '../support/server.js';

export const COINS = Key.from('shop:coins', z.number().int());

export class Home {
  constructor(
    public name: string,
    public x: number,
  ) {}

  toContainer() {
    return DataContainer.from({ name: this.name, x: this.x });
  }

  static fromContainer(view) {
    return new Home(view.getString('name'), view.getInt('x'));
  }
}

/** A test server on which `keys` are registered for players. `inTick` runs a function inside a tick. */
export async function serverWith(keys, options = {}) {
  const kit = await testServer(options);
  for (const key of keys) kit.plugin.registerData(DataRegistration.of(key, 'player'));
  const inTick = (work) => kit.until(kit.plugin.sync.submit(work));
  return { ...kit, inTick, join: (name = 'Alex') => kit.server.players.connect({ name }) };
}
