import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { emitClass } from './emit-class.js';
import { emitKeys } from './emit-keys.js';
import { simpleName } from './java-type.js';
import { readSpec, type SpecContext, type SpecHeader } from './spec.js';
import { noteTypeChanges } from './type-changes.js';
import type { ClassType } from './value-type.js';

/** A spec, and the folder that its package starts in. */
export interface SpecTarget {
  header: SpecHeader;
  out: string;
}

export interface Generated {
  files: { path: string; text: string }[];
  /** What the author should know about the choices that were made. */
  notes: string[];
}

const pathOf = ({ header, out }: SpecTarget, name: string) => join(out, ...header.folders, `${name}.ts`);

/** The files for some specs. It writes nothing, and throws ConfigError at the first mistake. */
export function generate(targets: readonly SpecTarget[]): Generated {
  const files: Generated['files'] = [];
  const notes = new Set<string>();
  const note: SpecContext['note'] = (about, message) => notes.add(about.error(message).message);
  const sources = new Map<string, string>();
  for (const target of targets) {
    const findClass = (name: string) => findGenerated(name, target, targets);
    const declaresEnum = (from: string, name: string) => {
      const file = resolve(dirname(pathOf(target, name)), from.replace(/(?:\.js)?$/, '.ts'));
      return existsSync(file) && new RegExp(`\\benum\\s+${name}\\b`).test(readFileSync(file, 'utf8'));
    };
    const spec = readSpec(target.header, { findClass, declaresEnum, note });
    noteTypeChanges(spec, textOf(pathOf(target, spec.className)), note);
    const texts = { [spec.className]: emitClass(spec), [spec.keyClass]: emitKeys(spec) };
    for (const [name, text] of Object.entries(texts)) {
      const path = pathOf(target, name);
      // Some file systems ignore letter case.
      const identity = resolve(path).toLowerCase();
      if (sources.has(identity)) throw spec.root.error(`${path} is also generated from ${sources.get(identity)}.`);
      sources.set(identity, spec.source);
      files.push({ path, text });
    }
  }
  return { files, notes: [...notes] };
}

/** Empty for a file that is missing or cannot be read. */
function textOf(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** A class that this run generates, or whose file is already where a run would put it. */
function findGenerated(qualified: string, asker: SpecTarget, targets: readonly SpecTarget[]): ClassType | undefined {
  const name = simpleName(qualified);
  const folders = qualified === name ? asker.header.folders : qualified.split('.').slice(0, -1);
  const inPackage = join(asker.out, ...folders, `${name}.ts`);
  const paths = targets.filter((target) => target.header.className === name).map((target) => pathOf(target, name));
  const path = paths.includes(inPackage) ? inPackage : (paths[0] ?? (existsSync(inPackage) ? inPackage : undefined));
  if (path === undefined || !/^\p{Lu}/u.test(name)) return undefined;
  const from = relative(dirname(pathOf(asker, name)), path)
    .replaceAll(sep, '/')
    .replace(/\.ts$/, '.js');
  return { kind: 'class', name, from: from.startsWith('../') ? from : `./${from}`, isGenerated: true };
}
