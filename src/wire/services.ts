/**
 * The services that jobs can call, by name. A plugin adds its own by declaration merging:
 * `declare module 'tickwright' { interface Services { economy: { balance(uuid: string): number } } }`.
 */
export interface Services {
  chat: {
    /** Sends plain text to every player. */
    broadcast(message: string): void;
    /** Sends plain text to one player, by name or UUID. Returns false if they are not online. */
    send(player: string, message: string): boolean;
  };
  /** The calling plugin's logger. */
  log: Record<'debug' | 'info' | 'warn' | 'error', (message: string, fields?: Record<string, unknown>) => void>;
  permissions: {
    /** `player` is a UUID, or the name of someone online. An unknown name has no permissions. */
    has(player: string, permission: string): boolean;
  };
  scheduler: {
    currentTick(): number;
    /** Replies after this many ticks. */
    sleep(ticks: number): Promise<void>;
    /** Submits a task of the calling plugin that calls a service, and returns the task's id. */
    schedule(call: ScheduledServiceCall): string;
    /** Cancels a task of the calling plugin. Returns true if it was waiting. */
    cancel(taskId: string): boolean;
  };
}

/** A task that a job asks for. A closure cannot cross threads, so it names a service's method. */
export interface ScheduledServiceCall {
  service: string;
  method: string;
  args?: unknown[];
  delayTicks?: number;
  intervalTicks?: number;
  name?: string;
}
