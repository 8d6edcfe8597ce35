import { type Command, Option } from 'commander';
import type { DataConvertOptions, DumpOptions } from './data-files.js';
import type { TransferFlags } from './data-transfer.js';

const FORMATS = ['nbt', 'msgpack', 'json'];

/** Adds `tickwright data`. */
export function addDataCommand(program: Command): void {
  const data = program.command('data').description('inspect, convert, export and import stored data');
  const from = () => new Option('--from <format>', 'the format of the input; by default detected').choices(FORMATS);

  data
    .command('dump')
    .description('print an NBT, msgpack or JSON file as JSON')
    .argument('<file>', 'the file, or - for standard input')
    .argument('[path]', 'print only the value at this dotted path')
    .option('--typed', 'tag each value with its type, so that the output converts back exactly')
    .addOption(from())
    .action(async (file: string, path: string | undefined, options: DumpOptions) =>
      (await import('./data-files.js')).dump(file, path, options),
    );

  data
    .command('convert')
    .description('convert a file between NBT, msgpack and JSON')
    .argument('<input>', 'the file to read, or - for standard input')
    .argument('<output>', 'the file to write, or - for standard output')
    .addOption(from())
    .addOption(new Option('--to <format>', 'the format of the output; by default from its extension').choices(FORMATS))
    .addOption(new Option('--compression <kind>', 'of NBT output; gzip by default').choices(['gzip', 'zlib', 'none']))
    .action(async (input: string, output: string, options: DataConvertOptions) =>
      (await import('./data-files.js')).convert(input, output, options),
    );

  const server = 'a server folder, a SQLite file or a postgres:// URL';
  const serverName = "on PostgreSQL, whose server, world and entity data is meant; by default the folder's, or main";

  data
    .command('export')
    .description("write a server's holders and its plugins' tables to a file; the server may be running")
    .argument('<server>', server)
    .argument('[file]', 'the JSON Lines file to write, or - for standard output', '-')
    .option('--server-name <name>', serverName)
    .action(async (target: string, file: string, flags: TransferFlags) =>
      (await import('./data-transfer.js')).exportData(target, file, flags),
    );

  data
    .command('import')
    .description("add an export to a stopped server's storage, all of it or none")
    .argument('<server>', server)
    .argument('<file>', 'what export wrote, or - for standard input')
    .option('--replace', "overwrite the holders and the plugins' tables that the storage also has")
    .option('--server-name <name>', serverName)
    .action(async (target: string, file: string, flags: TransferFlags) =>
      (await import('./data-transfer.js')).importData(target, file, flags),
    );
}
