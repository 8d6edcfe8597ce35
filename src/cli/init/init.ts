import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ignore } from '../../core/deferred.js';
import { printable } from '../../core/text/printable.js';
import { ProgramError } from '../failure.js';
import { reasonOf } from '../file-io.js';
import { CONFIG_FILES } from '../run/config-names.js';

const ROOT = resolve(fileURLToPath(new URL('../../../../', import.meta.url)));
const TEMPLATE = join(ROOT, 'template');

/** The template's folder `web` holds what a browser game has in place of the plain example. */
const EXAMPLES = {
  plain: { folders: ['plugins/hello/'], hint: 'type "hello", then edit plugins/hello/index.ts' },
  web: { folders: ['plugins/dash/', 'site/'], hint: 'open http://127.0.0.1:8080, then edit plugins/dash/round.ts' },
};

interface Manifest {
  version?: string;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

/** Writes whatever of the template `folder` lacks, and says what to do next. */
export async function init(folder: string, { web = false } = {}): Promise<void> {
  const dir = resolve(folder);
  const files = new Map([['package.json', await manifestFor(dir)], ...(await templateFiles(web))]);
  const { folders, hint } = web ? EXAMPLES.web : EXAMPLES.plain;
  const present = await readdir(dir).catch((): string[] => []);
  // The example is written whole or not at all, and a config in another format is not given a rival.
  const taken: string[] = [];
  for (const each of folders) if ((await readdir(join(dir, each)).catch(() => [])).length > 0) taken.push(each);
  const hasConfig = CONFIG_FILES.some((each) => present.includes(each));
  for (const [name, content] of files) {
    const isTaken = taken.some((each) => name.startsWith(each)) || (name === 'server.conf' && hasConfig);
    const isWritten = !isTaken && (await create(join(dir, name), content));
    process.stdout.write(`${isWritten ? 'wrote  ' : 'skipped'} ${printable(join(folder, name))}\n`);
  }
  const steps = [
    ...(dir === process.cwd() ? [] : [`cd ${quoted(folder)}`]),
    ...(isInstalledFor(dir) ? [] : ['npm install']),
    ...(web && hasConfig ? ['# Give your config a web section, with port = 8080 and public = "site".'] : []),
    `npx tickwright run --watch   # ${hint}`,
    "node --test                  # run the plugin's test",
  ];
  process.stderr.write(`\nNext:\n${steps.map((step) => `  ${step}\n`).join('')}`);
}

async function create(file: string, content: string): Promise<boolean> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, content, { flag: 'wx' });
    return true;
  } catch (cause) {
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (code === 'EEXIST' && syscall !== 'mkdir') return false;
    const reason = code === 'EEXIST' || code === 'ENOTDIR' ? 'a file is in the place of its folder' : reasonOf(cause);
    throw new ProgramError(`Cannot write ${file}: ${reason}.`, { cause });
  }
}

async function templateFiles(web: boolean): Promise<[string, string][]> {
  const files: [string, string][] = [];
  for (const name of (await readdir(TEMPLATE, { recursive: true })).sort()) {
    const content = await readFile(join(TEMPLATE, name), 'utf8').catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EISDIR') throw error;
    });
    // npm leaves a .gitignore out of a package.
    const path = name.replaceAll(sep, '/').replace(/^_/, '.');
    if (content === undefined || path.startsWith(web ? 'plugins/' : 'web/')) continue;
    const isWebConfig = web && path === 'server.conf';
    files.push([path.replace(/^web\//, ''), isWebConfig ? content.replace(/^# (?=web \{)/m, '') : content]);
  }
  return files;
}

async function manifestFor(dir: string): Promise<string> {
  const { dependencies = {} } = (await readManifest(ROOT))!;
  const name = basename(dir)
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^-|-$/g, '');
  const manifest = {
    name: name === '' || name === 'tickwright' ? 'server' : name,
    private: true,
    type: 'module',
    scripts: { start: 'tickwright run', dev: 'tickwright run --watch', test: 'node --test' },
    dependencies: { tickwright: await ownSource(dir) },
    // For the editor. A running plugin gets the server's own copies.
    devDependencies: Object.fromEntries(['@types/node', 'rxjs', 'zod'].map((each) => [each, dependencies[each]])),
  };
  return `${JSON.stringify(manifest, undefined, 2)}\n`;
}

/** Where this copy came from, so that `npm install` in `dir` gets the same one. */
async function ownSource(dir: string): Promise<string> {
  const project = dirname(dirname(ROOT));
  const manifest = basename(dirname(ROOT)) === 'node_modules' ? await readManifest(project) : undefined;
  const source = manifest?.dependencies?.['tickwright'] ?? manifest?.devDependencies?.['tickwright'];
  if (source !== undefined && !source.startsWith('file:')) return source;
  const path = source === undefined ? ROOT : resolve(project, source.slice('file:'.length));
  return `file:${relative(dir, path).replaceAll(sep, '/')}`;
}

function readManifest(folder: string): Promise<Manifest | void> {
  return readFile(join(folder, 'package.json'), 'utf8')
    .then((text) => JSON.parse(text) as Manifest)
    .catch(ignore);
}

function isInstalledFor(dir: string): boolean {
  try {
    return Boolean(createRequire(join(dir, 'package.json')).resolve('tickwright/package.json'));
  } catch {
    return false;
  }
}

function quoted(path: string): string {
  return printable(/^[\w./:\\-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`);
}
