import { type Command, Option } from 'commander';
import type { ConvertOptions, DumpOptions } from './data-files.js';

const FORMATS = ['nbt', 'msgpack', 'json'];

/** Adds `tickwright data`, and returns it so that more subcommands can join. */
export function addDataCommand(program: Command): Command {
  const data = program.command('data').description('inspect and convert stored data');
  const from = () => new Option('--from <format>', 'the format of the input; by default detected').choices(FORMATS);

  data
    .command('dump')
    .description('print an NBT, msgpack or JSON file as JSON')
    .argument('<file>', 'the file, or - for standard input')
    .argument('[path]', 'print only the value at this dotted path')
    .option('--typed', 'tag each value with its type, so that the output converts back exactly')
    .addOption(from())
    .action(async (file: string, path: string | undefined, options: DumpOptions) => {
      await (await import('./data-files.js')).dump(file, path, options);
    });

  data
    .command('convert')
    .description('convert a file between NBT, msgpack and JSON')
    .argument('<input>', 'the file to read, or - for standard input')
    .argument('<output>', 'the file to write, or - for standard output')
    .addOption(from())
    .addOption(new Option('--to <format>', 'the format of the output; by default from its extension').choices(FORMATS))
    .addOption(new Option('--compression <kind>', 'of NBT output; gzip by default').choices(['gzip', 'zlib', 'none']))
    .action(async (input: string, output: string, options: ConvertOptions, command: Command) => {
      await (await import('./data-files.js')).convert(input, output, options, (message) => command.error(message));
    });

  return data;
}
