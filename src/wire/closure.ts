/**
 * The first argument of each call of a `job()`, which its function never sees: the function's id, the loggers among the
 * copied variables, and then those variables' values.
 */
export type Enclosure = [id: number, loggers: LoggerRef[] | null, ...values: unknown[]];

/** A logger of the plugin's. `path` leads to its place in the enclosure, which holds nothing on the way over. */
export type LoggerRef = [path: (string | number)[], level: string, bindings: Record<string, unknown>];
