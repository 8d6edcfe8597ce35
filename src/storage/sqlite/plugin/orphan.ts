import { rmSync } from 'node:fs';

/** Ends a SQLite process whose server has died. It works on any of its threads, even during a statement. */
export function dieWithServer(temporaryFolder: string): never {
  try {
    if (temporaryFolder !== '') rmSync(temporaryFolder, { recursive: true, force: true });
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
  throw new Error('The process outlived SIGKILL.');
}
