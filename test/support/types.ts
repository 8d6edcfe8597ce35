import { fileURLToPath } from 'node:url';
import { runNode } from './program.js';

const TSC = fileURLToPath(new URL('../../node_modules/typescript/bin/tsc', import.meta.url));

/** What the compiler says of the project in `folder`: nothing, if it compiles. */
export async function typeErrors(folder: string | URL) {
  const { stdout, stderr } = await runNode([
    TSC,
    '--pretty',
    'false',
    '-p',
    folder instanceof URL ? fileURLToPath(folder) : folder,
  ]);
  return stdout + stderr;
}
