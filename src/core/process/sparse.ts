/**
 * The size to give a large buffer of which little is used, so that the rest takes no memory. Once glibc has freed a block of
 * up to 32 MiB, it serves such blocks from arenas that it fills and keeps, and each replaced thread would add to the process.
 */
export const SPARSE_BYTES = 33 * 2 ** 20;
