import type { DurableRunner } from '../../durable/runner.js';
import type { Engine } from '../../scheduler/engine.js';
import type { TaskIndex } from '../../scheduler/task-list.js';
import type { Server } from '../server.js';

/** What the operator's commands work on. */
export interface Parts {
  readonly server: Server;
  readonly engine: Engine;
  readonly durable: DurableRunner;
  readonly taskIndex: TaskIndex;
}
