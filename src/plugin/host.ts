import type { Logger } from 'pino';
import type { Definition } from './definition.js';

/** What loading from files needs of a server. */
export interface CatalogHost<Context> {
  readonly logger: Logger;
  readonly isStopping: boolean;
  /** In load order. */
  loaded(): Definition<Context>[];
  load(definition: Definition<Context>): Promise<Context>;
  /** Its dependents go first. */
  unload(id: string): Promise<void>;
  /** Makes logins wait, but for those that these plugins start, until the returned function is called. */
  holdLogins(ids: string[]): () => void;
  /** Runs `dispose` when the server has stopped. */
  own(dispose: () => void): void;
}
