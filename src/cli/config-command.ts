import { type Command, Option } from 'commander';
import { FORMATS } from '../config/formats/format.js';
import type { ConfigConvertOptions, GetOptions, ReadOptions, SetOptions } from './config-files.js';

const PATH = 'a path such as database.port, servers[0].name or motd."en.gb"';

/** Adds `tickwright config`. */
export function addConfigCommand(program: Command): void {
  const config = program.command('config').description('read, change, check and convert configuration files');
  const format = (flag = '--format', of = 'file') =>
    new Option(`${flag} <format>`, `the format of the ${of}; by default from its extension`).choices(FORMATS);
  const files = () => import('./config-files.js');

  config
    .command('get')
    .description('print a HOCON, YAML, JSON or properties file as JSON, with includes and substitutions resolved')
    .argument('<file>', 'the file, or - for standard input')
    .argument('[path]', `print only the value at ${PATH}`)
    .option('--raw', 'print text without quotes, for a shell script')
    .addOption(format())
    .action(async (file: string, path: string | undefined, options: GetOptions) =>
      (await files()).get(file, path, options),
    );

  config
    .command('set')
    .description('change one value, and leave the rest of the file as it is')
    .argument('<file>', 'the file, which is created if it is missing')
    .argument('<path>', PATH)
    .argument('<value>', 'a number, true, false, a [list], a {section} or text; null removes the key')
    .option('--string', 'take the value as text, whatever it looks like')
    .option('--comment <text>', 'set the comment above the key too')
    .addOption(format())
    .action(async (file: string, path: string, value: string, options: SetOptions) =>
      (await files()).set(file, path, value, options),
    );

  config
    .command('check')
    .description('check that files can be loaded, and show what is wrong with those that cannot')
    .argument('<files...>', 'the files, or - for standard input')
    .addOption(format())
    .action(async (names: string[], options: ReadOptions) => (await files()).check(names, options));

  config
    .command('convert')
    .description('write a file in another format, with its comments, and with includes and substitutions resolved')
    .argument('<input>', 'the file to read, or - for standard input')
    .argument('<output>', 'the file to write, or - for standard output')
    .addOption(format('--from', 'input'))
    .addOption(format('--to', 'output'))
    .option('--force', 'replace the output if it exists')
    .action(async (input: string, output: string, options: ConfigConvertOptions) =>
      (await files()).convert(input, output, options),
    );
}
