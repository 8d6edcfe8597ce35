import { fileError, type ConfigProblem } from '../errors.js';
import { realTarget } from '../files/disk.js';
import { Expansion, type ParseBudget } from '../limits.js';
import { Warnings, type SourceText } from '../source.js';
import { headerOf } from '../text/comments.js';
import type { Value } from '../tree/value.js';
import { detectFormat, HOCON_AS_PROPERTIES } from './detect.js';
import { foreignFormatOf, type ConfigFormat } from './format.js';
import { Includer } from './hocon/includes.js';
import { Merger } from './hocon/merge.js';
import { SubstitutionResolver, type Environment } from './hocon/resolve.js';
import type { Parsed } from './hocon/syntax.js';
import { readProperties } from './properties/read.js';
import type { YamlText } from './yaml/text.js';

/** All that reading a text depends on, besides the files that it includes. */
export interface ReadContext {
  readonly format: ConfigFormat;
  /** Whether the text may overrule `format`, which then comes from the extension. */
  readonly detects?: boolean;
  /** The absolute path, if the text is a file's. */
  readonly file: string | undefined;
  /** Where relative includes start. */
  readonly folder: string | undefined;
  readonly environment: Environment;
}

export interface Loaded {
  readonly format: ConfigFormat;
  readonly root: Value;
  readonly includes: readonly string[];
  readonly warnings: readonly ConfigProblem[];
}

export interface Reading extends Loaded {
  /** What a save edits. A properties file is edited without it. */
  readonly syntax?: Parsed | YamlText;
  /** Whether some values may follow others, through a substitution or an alias. */
  readonly hasReferences: boolean;
}

/** About how many times longer a character of YAML takes to parse than one of HOCON. */
const YAML_COST = 24;

type FormatReader = (
  source: SourceText,
  context: ReadContext,
  budget: ParseBudget,
  warnings: Warnings,
) => Promise<Omit<Reading, 'format' | 'warnings'>>;

export async function read(source: SourceText, context: ReadContext, budget: ParseBudget): Promise<Reading> {
  const warnings = new Warnings();
  const format = context.detects ? detectFormat(source, budget) : context.format;
  if (format === undefined) throw fileError('syntax', source.name, foreignFormatOf(source.name)!);
  if (format !== context.format) warnings.problems.push({ file: source.name, message: HOCON_AS_PROPERTIES });
  const reading = await READERS[format](source, { ...context, format }, budget, warnings);
  reading.root.comment ??= headerOf(source.text);
  return { ...reading, format, warnings: warnings.problems };
}

const readHocon: FormatReader = async (source, context, budget, warnings) => {
  const includer = new Includer(budget, warnings);
  const self = context.file === undefined ? source.name : await realTarget(context.file);
  const file = await includer.parseFile(source, context.format, context.folder, [self]);
  const merger = new Merger(file, warnings);
  const draft = merger.build();
  const hasReferences = merger.hasPending;
  const root = hasReferences
    ? new SubstitutionResolver(draft, context.environment, new Expansion(budget)).resolve()
    : (draft as Value);
  return { root, syntax: file, includes: [...includer.files], hasReferences };
};

const READERS: Record<ConfigFormat, FormatReader> = {
  hocon: readHocon,
  json: readHocon,
  async yaml(source, _context, budget, warnings) {
    budget.spend(source.text.length * YAML_COST);
    const [{ YamlText }, { YamlReader }] = await Promise.all([import('./yaml/text.js'), import('./yaml/read.js')]);
    const syntax = new YamlText(source);
    const reader = new YamlReader(syntax, new Expansion(budget), warnings);
    return { root: reader.read(), syntax, includes: [], hasReferences: reader.hasAliases };
  },
  async properties(source, _context, budget, warnings) {
    budget.spend(source.text.length);
    return { root: readProperties(source, warnings), includes: [], hasReferences: false };
  },
};
