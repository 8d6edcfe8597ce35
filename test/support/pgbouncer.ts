import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { freePort, Running } from '../../bench/remote/processes.js';
import { folderWith } from './folder.js';
import { installed } from './installed.js';

process.env['PATH'] += ':/usr/sbin';
const program = installed('pgbouncer', 'pgbouncer');

export const hasPgBouncer = program !== undefined;

/** Puts a real PgBouncer before the database at `url`, until the test ends. Gives the URL that goes through it. */
export async function throughPgBouncer(url: string, settings: Record<string, string | number>) {
  const { port, username, password } = new URL(url);
  const own = { listen_addr: '127.0.0.1', listen_port: await freePort(), unix_socket_dir: '', auth_type: 'any' };
  const lines = Object.entries({ ...own, ...settings }).map(([name, value]) => `${name} = ${value}`);
  const database = `* = host=127.0.0.1 port=${port} user=${username} password=${password}`;
  const file = join(folderWith(), 'pgbouncer.ini');
  writeFileSync(file, ['[databases]', database, '[pgbouncer]', ...lines, ''].join('\n'));
  // It refuses to run as root.
  const pooler = new Running(program, [...(process.getuid?.() === 0 ? ['-u', 'nobody'] : []), file]);
  onTestFinished(() => pooler.end().then(() => {}));
  await pooler.prints('process up');
  return url.replace(`:${port}/`, `:${own.listen_port}/`);
}
