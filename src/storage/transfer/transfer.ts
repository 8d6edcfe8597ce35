import { StorageError } from '../../core/errors.js';
import type { StorageLocation } from '../location.js';
import type { ExportEntry, ImportSink, TransferOptions } from './entries.js';
import { Importer } from './importer.js';

/** Everything that a storage holds. It may be in use by a server. */
export async function* exportFrom(location: StorageLocation, options: TransferOptions): AsyncGenerator<ExportEntry> {
  if (location.engine === 'memory') throw notStored();
  if (location.engine === 'sqlite') yield* (await import('../sqlite/export.js')).exportSqlite(location.path);
  else yield* (await import('../postgres/export.js')).exportPostgres(location, options);
}

/** Adds all the entries to a storage, or none of them. */
export async function importInto(
  location: StorageLocation,
  entries: AsyncIterable<ExportEntry>,
  options: TransferOptions,
): Promise<void> {
  let sink: ImportSink | undefined;
  let importer: Importer | undefined;
  try {
    // It is opened by the first entry, so that a wrong file leaves no empty database behind.
    for await (const entry of entries) {
      importer ??= new Importer((sink = await openSink(location, options)), options);
      await importer.add(entry);
    }
    await importer?.commit();
  } finally {
    await sink?.close();
  }
}

async function openSink(location: StorageLocation, options: TransferOptions): Promise<ImportSink> {
  if (location.engine === 'memory') throw notStored();
  if (location.engine === 'sqlite') return new (await import('../sqlite/import.js')).SqliteSink(location.path, options);
  return (await import('../postgres/import.js')).PostgresSink.open(location, options);
}

function notStored(): StorageError {
  return new StorageError("A storage of ':memory:' exists only inside its running server.", 'failed');
}
