// Compares the built package's API with the reports in api/. With --update, rewrites them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = fileURLToPath(new URL('../../', import.meta.url));
const packageJsonFullPath = join(root, 'package.json');
const { exports } = JSON.parse(readFileSync(packageJsonFullPath, 'utf8'));
const entries = Object.entries(exports)
  .filter(([, file]) => file.endsWith('.js'))
  .map(([name, file]) => ({ name: name.slice(2) || 'tickwright', types: join(root, file.replace(/js$/, 'd.ts')) }));

function configOf({ name, types }) {
  const compilerOptions = {
    target: 'ES2023',
    lib: ['ESNext'],
    module: 'NodeNext',
    types: ['node'],
    skipLibCheck: true,
  };
  const configObject = {
    projectFolder: root,
    mainEntryPointFilePath: types,
    newlineKind: 'lf',
    compiler: { overrideTsconfig: { compilerOptions, files: [types] } },
    apiReport: {
      enabled: true,
      reportFileName: name,
      reportFolder: join(root, 'api'),
      reportTempFolder: join(root, '.build/api'),
      // A type that shows in a signature is part of the promise, exported or not. Other entry points borrow the main one's.
      includeForgottenExports: name === 'tickwright',
    },
    messages: {
      compilerMessageReporting: { default: { logLevel: 'error' } },
      extractorMessageReporting: { default: { logLevel: 'none' } },
    },
  };
  return ExtractorConfig.prepare({ configObject, packageJsonFullPath });
}

const configs = entries.map(configOf);
const compilerState = CompilerState.create(configs[0], { additionalEntryPoints: entries.map(({ types }) => types) });
const localBuild = process.argv.includes('--update');
const faults = [];
for (const config of configs) {
  const messageCallback = (message) => (message.handled = message.logLevel !== 'error');
  const { succeeded } = Extractor.invoke(config, { compilerState, localBuild, messageCallback });
  const { reportFilePath, reportTempFilePath } = config;
  if (!succeeded)
    faults.push(`The API differs from ${reportFilePath}. If that breaks nobody, run: npm run api -- --update`);
  const report = readFileSync(reportTempFilePath, 'utf8');
  for (const [, line] of report.matchAll(/^\/\/ @public \(undocumented\)\n(export .*)/gm))
    faults.push(`No doc comment: ${line}`);
}
for (const fault of faults) console.error(fault);
process.exitCode = faults.length === 0 ? 0 : 1;
