// Fails when an import crosses rooms in a direction that docs/architecture.md does not allow, when files
// import each other's values in a circle, or when a folder has too many files to take in at a glance.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, normalize, sep } from 'node:path';

const MOST_FILES = 16;

const inner = {
  core: [],
  tick: [],
  data: [],
  loader: [],
  wire: ['data'],
  scheduler: ['tick'],
  pool: ['tick', 'scheduler', 'data', 'wire', 'loader'],
  remote: ['tick', 'scheduler', 'data', 'wire', 'loader', 'pool'],
  rx: ['tick', 'scheduler'],
  holders: ['data', 'tick'],
  durable: ['tick', 'scheduler', 'data', 'holders', 'game'],
  config: ['data'],
  codegen: ['config'],
  game: ['tick', 'scheduler', 'data', 'holders'],
  client: [],
  listening: [],
  command: ['tick', 'scheduler', 'game'],
  network: ['tick', 'scheduler', 'data', 'wire', 'holders', 'game'],
  storage: ['data', 'holders', 'wire'],
  plugin: ['loader'],
  match: ['tick', 'scheduler', 'data', 'wire', 'loader', 'game', 'client'],
  profiler: ['tick'],
  operator: ['tick', 'scheduler', 'holders', 'game', 'command', 'plugin', 'match', 'durable', 'profiler'],
};
const mayImport = {
  ...inner,
  server: Object.keys(inner),
  public: [...Object.keys(inner), 'server'],
  admin: ['public', 'listening'],
  minecraft: ['public', 'listening'],
  web: ['public', 'listening', 'game', 'data', 'client'],
  testing: [...Object.keys(inner), 'server', 'public'],
  bench: [...Object.keys(inner), 'server', 'public', 'web'],
  cli: [...Object.keys(inner), 'server', 'public', 'admin', 'minecraft', 'web', 'testing', 'bench'],
  workers: ['data', 'wire'],
};

function roomOf(file) {
  const [top, second, third] = normalize(file).split(sep);
  if (top !== 'src') return top;
  return third === undefined ? 'public' : second;
}

const faults = [];
/** The files that each file needs in order to run. Imports of types and lazy imports are not among them. */
const needs = new Map();
for (const top of ['src', 'workers']) {
  for (const name of readdirSync(top, { recursive: true })) {
    if (!name.endsWith('.ts')) continue;
    const file = join(top, name);
    const room = roomOf(file);
    if (!(room in mayImport)) {
      faults.push(`${file}: "${room}" is not a room; add it to this script and to docs/architecture.md`);
      continue;
    }
    const text = readFileSync(file, 'utf8');
    const valueImports = [...text.matchAll(/^(?:import|export)(?! type\b)(?:[^;']* from)? '(\.[^']*)\.js';/gm)];
    needs.set(
      file,
      valueImports.map(([, path]) => join(dirname(file), `${path}.ts`)),
    );
    for (const [, specifier] of text.matchAll(/(?:from|import)\s*\(?\s*'(\.[^']*)'/g)) {
      const target = roomOf(join(dirname(file), specifier));
      if (target !== room && target !== 'core' && !mayImport[room].includes(target)) {
        faults.push(`${file}: ${room} may not import ${target} ('${specifier}')`);
      }
    }
  }
}

const visited = new Set();
function findCircles(file, trail) {
  if (trail.includes(file)) {
    faults.push(
      `These files import each other in a circle: ${[...trail.slice(trail.indexOf(file)), file].join(' > ')}`,
    );
  } else if (!visited.has(file)) {
    visited.add(file);
    for (const next of new Set(needs.get(file))) findCircles(next, [...trail, file]);
  }
}
for (const file of needs.keys()) findCircles(file, []);

const folders = [...needs.keys()].map((file) => dirname(file));
for (const folder of new Set(folders)) {
  const count = folders.filter((each) => each === folder).length;
  if (count > MOST_FILES)
    faults.push(`${folder} has ${count} files, and may have ${MOST_FILES}; group them by concept`);
}

for (const fault of faults) console.error(fault);
process.exitCode = faults.length === 0 ? 0 : 1;
