import { realTarget } from '../files/disk.js';
import { Expansion, type Allowance } from '../limits.js';
import type { ConfigFormat, Source } from '../source.js';
import { headerOf } from '../text/comments.js';
import type { Value } from '../tree/value.js';
import { Includer } from './hocon/includes.js';
import { Merger } from './hocon/merge.js';
import { Resolver, type Environment } from './hocon/resolve.js';
import type { Parsed } from './hocon/syntax.js';
import type { YamlText } from './yaml/text.js';

/** All that reading a text depends on, besides the files that it includes. */
export interface ReadContext {
  readonly format: ConfigFormat;
  /** The absolute path, if the text is a file's. */
  readonly file: string | undefined;
  /** Where relative includes start. */
  readonly folder: string | undefined;
  readonly environment: Environment;
}

export interface Loaded {
  readonly root: Value;
  readonly includes: readonly string[];
}

export interface Reading extends Loaded {
  readonly syntax: Parsed | YamlText;
  /** Whether some values may follow others, through a substitution or an alias. */
  readonly hasReferences: boolean;
}

/** About how many times longer a character of YAML takes to parse than one of HOCON. */
const YAML_COST = 24;

export async function read(source: Source, context: ReadContext, allowance: Allowance): Promise<Reading> {
  const reading = await (context.format === 'yaml'
    ? readYaml(source, allowance)
    : readHocon(source, context, allowance));
  reading.root.comment = headerOf(source.text);
  return reading;
}

async function readHocon(source: Source, context: ReadContext, allowance: Allowance): Promise<Reading> {
  const includer = new Includer(allowance);
  const self = context.file === undefined ? source.name : await realTarget(context.file);
  const unit = await includer.unit(source, context.format, context.folder, [self]);
  const merger = new Merger(unit);
  const draft = merger.build();
  const hasReferences = merger.hasPending;
  const root = hasReferences
    ? new Resolver(draft, context.environment, new Expansion(allowance)).resolve()
    : (draft as Value);
  return { root, syntax: unit, includes: [...includer.files], hasReferences };
}

async function readYaml(source: Source, allowance: Allowance): Promise<Reading> {
  allowance.spend(source.text.length * YAML_COST);
  const [{ YamlText }, { YamlReader }] = await Promise.all([import('./yaml/text.js'), import('./yaml/read.js')]);
  const syntax = new YamlText(source);
  const reader = new YamlReader(syntax, new Expansion(allowance));
  return { root: reader.read(), syntax, includes: [], hasReferences: reader.hasAliases };
}
