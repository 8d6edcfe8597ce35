// Durable tasks as a storage sees them. They are here because one save writes them together with the holders.

/** One run that is owed. A cron's next run takes over the record, with a new id. */
export interface TaskRecord {
  readonly id: string;
  readonly plugin: string;
  /** Its handler's. */
  readonly name: string;
  readonly key: string;
  /** What `encode` wrote. */
  readonly payload: Uint8Array;
  /** Epoch milliseconds. */
  readonly due: number;
  readonly cron?: string | undefined;
  readonly timezone?: string | undefined;
  /** The UUID of the player whose server should run it. */
  readonly player?: string | undefined;
  /** How often it has been claimed. */
  readonly attempts: number;
  /** Why its last attempt failed. */
  readonly error?: string | undefined;
}

export type TaskSummary = Omit<TaskRecord, 'payload'>;
export type TaskAddress = Pick<TaskRecord, 'plugin' | 'key'>;

export interface TaskFinish {
  readonly type: 'finish';
  readonly id: string;
  readonly next?: Pick<TaskRecord, 'id' | 'due'> | undefined;
}

export interface TaskRetry {
  readonly type: 'retry';
  readonly id: string;
  readonly due: number;
  readonly error: string;
}

export type TaskChange =
  ({ readonly type: 'put' } & TaskRecord) | ({ readonly type: 'cancel' } & TaskAddress) | TaskFinish | TaskRetry;

/** `sequence` rises with each change of one server, so that a storage can tell those that it already has. */
export interface TaskWrite {
  readonly sequence: number;
  readonly change: TaskChange;
}

/** Asks for the tasks that are due. */
export interface TaskDemand {
  readonly now: number;
  readonly handlers: readonly { readonly plugin: string; readonly name: string; readonly limit: number }[];
  /** The ids that this server is still working on. It gives up its other claims. */
  readonly kept: readonly string[];
}

export interface TaskSupply {
  /** In the order in which they fell due. */
  readonly tasks: TaskRecord[];
  /** When the next task of these handlers falls due, or Infinity. */
  readonly nextDue: number;
}

export interface TaskListing {
  readonly total: number;
  /** Those that are due first. */
  readonly tasks: TaskSummary[];
}

export function addressOf({ plugin, key }: TaskAddress): string {
  return `${plugin} ${key}`;
}

/** Names the handler that runs a task. */
export function handlerIdOf({ plugin, name }: Pick<TaskRecord, 'plugin' | 'name'>): string {
  return `${plugin} ${name}`;
}

/** Whether scheduling `next` leaves `task` its id and its due time. */
export function isSameCron(task: TaskSummary, next: TaskSummary): boolean {
  return (
    task.cron !== undefined && task.cron === next.cron && task.timezone === next.timezone && task.name === next.name
  );
}
