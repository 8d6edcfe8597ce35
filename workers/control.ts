import { DataManager } from '../src/data/index.js';
import { Copier } from '../src/wire/values/copier.js';
import { pack, unpack } from '../src/wire/values/pack.js';
import type { Control, ControlReply } from '../src/wire/protocol.js';
import { revive } from '../src/wire/values/revive.js';
import { addActor, findActor, HostedActor } from './actors.js';
import type { MainLink } from './calls/link.js';
import { findModule, HostedModule } from './modules.js';

const copier = new Copier(new DataManager());

export function packThrown(thrown: unknown): ArrayBuffer {
  return pack([copier.copyThrown(thrown, 'a pool thread')]);
}

/** What the main thread calls through Comlink. */
export function controlOf(link: MainLink): Control {
  const reply = async <T>(work: () => T | Promise<T>): Promise<ControlReply<T>> => {
    try {
      return { value: await work() };
    } catch (error) {
      return { failure: packThrown(error) };
    } finally {
      // What it logged or asked for must be on its way before the main thread acts on the reply.
      link.flush();
    }
  };
  return {
    importModule: (ref) =>
      reply(async () => {
        const module = findModule(ref.id) ?? new HostedModule(ref, link);
        await module.import();
        module.isSetUp = module.hook('setup') === undefined;
        return !module.isSetUp;
      }),
    setUpModule: (id, config) =>
      reply(async () => {
        const module = findModule(id)!;
        await module.hold(() => module.hook('setup')!(revive(unpack(config)[0], module.data)));
        module.isSetUp = true;
      }),
    closeModule: (id) =>
      reply(async () => {
        const module = findModule(id);
        try {
          if (module?.isSetUp) await module.hold(() => module.hook('teardown')?.());
        } finally {
          module?.remove();
        }
      }),
    createActor: (moduleId, id, className, args) =>
      reply(() => {
        const module = findModule(moduleId)!;
        addActor(new HostedActor(id, module, className, revive(unpack(args), module.data) as unknown[]));
      }),
    disposeActor: (id) => reply(() => findActor(id)?.dispose()),
  };
}
