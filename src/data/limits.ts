/** Views and lists inside one another. It is also NBT's limit in Minecraft. */
export const MAX_DEPTH = 512;

/** Values in one `set`, record or file. A typed array counts as one. */
export const MAX_VALUES = 4_000_000;

/** The size of one record or file, after decompression. */
export const MAX_BYTES = 256 * 1024 * 1024;

export const TOO_DEEP = `it is nested more than ${MAX_DEPTH} deep`;
// Not toLocaleString(), whose first call would cost each thread's start the loading of a locale.
export const TOO_MANY = `it holds more than ${String(MAX_VALUES).replace(/\B(?=(?:\d{3})+$)/g, ',')} values`;
export const TOO_LARGE = `it is larger than ${MAX_BYTES / 1024 / 1024} MiB`;
