import { LoadError, messageOf } from '../core/errors.js';
import { buildOf } from './build.js';
import type { Definition } from './definition.js';
import type { CatalogHost } from './host.js';
import { planLoad } from './order.js';
import { PluginSource } from './source.js';

/** A loaded plugin and its successor. One that has no source is only set up again. */
export interface Replacement<Context> {
  readonly old: Definition<Context>;
  readonly next: Definition<Context>;
  readonly source: PluginSource<Context> | undefined;
}

/** Replaces a plugin and its dependents, all or none. Gives the ids of the new versions, or rejects with a LoadError. */
export async function swap<Context>(host: CatalogHost<Context>, group: Replacement<Context>[]): Promise<string[]> {
  const staying = host.loaded().filter((definition) => !group.some(({ old }) => old === definition));
  const { order, obstacles } = planLoad(
    group.map(({ next }) => next),
    staying.map(({ id }) => id),
  );
  for (const [definition, obstacle] of obstacles) throw await PluginSource.explain(definition, obstacle);

  // A ban list that is between versions hears nothing, and would admit anybody.
  const release = host.holdLogins(group.flatMap(({ old, next }) => [old.id, next.id]));
  await exchange(host, group, order).finally(release);
  for (const { source, next } of group) if (source) [source.definition, source.error] = [next, undefined];
  return order.map(({ id }) => id);
}

async function exchange<Context>(
  host: CatalogHost<Context>,
  group: Replacement<Context>[],
  order: Definition<Context>[],
): Promise<void> {
  await host.unload(group[0]!.old.id);
  for (const [index, definition] of order.entries()) {
    try {
      await host.load(definition);
    } catch (error) {
      if (host.isStopping) throw new LoadError('The server is stopping.', { cause: error });
      for (const { id } of order.slice(0, index).reverse()) await host.unload(id);
      await restore(host, group);
      throw PluginSource.explainSetup(definition, error);
    }
  }
}

/** The old code starts afresh from its old bundles, whatever the files now hold. */
async function restore<Context>(host: CatalogHost<Context>, group: Replacement<Context>[]): Promise<void> {
  for (const { old, source } of group) {
    try {
      const definition = (await buildOf(old)?.instantiate<Context>()) ?? old;
      await host.load(definition);
      if (source) source.definition = definition;
    } catch (error) {
      if (source) source.error = PluginSource.explainSetup(old, error);
      host.logger.error({ plugin: old.id }, `Its old version could not be put back: ${messageOf(error)}`);
    }
  }
}
