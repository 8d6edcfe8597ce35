import { DataManager, type DataContainer, type DataView } from '../data/index.js';

class Sealed {
  constructor(
    readonly typeName: string,
    readonly data: DataView,
  ) {}
}

/** Passes serializables on unopened. A worker's main thread runs no plugin, so it knows none of their classes. */
export class RelayData extends DataManager {
  override revive(typeName: string, view: DataView): object {
    return new Sealed(typeName, view);
  }

  override typeNameOf(value: object): string | undefined {
    return value instanceof Sealed ? value.typeName : undefined;
  }

  override serialize(value: object): DataContainer {
    return (value as Sealed).data as DataContainer;
  }
}
