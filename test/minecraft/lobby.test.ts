import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Running } from '../../bench/remote/processes.js';
import { folderWith } from '../support/folder.js';
import { PROGRAM } from '../support/program.js';
import { noClients, startBot, withClients } from './support.js';

describe.skipIf(noClients)('the lobby example, under tickwright run', () => {
  test('bots join, one runs /pay, and the RxJS pipeline kicks it for flying', { timeout: 180_000 }, async () => {
    const dir = withClients(
      folderWith({ 'server.conf': 'threads = 1\nminecraft { port = 0, version = [1.21.4, 1.20] }' }),
    );
    cpSync(new URL('../../examples/lobby/plugins', import.meta.url), join(dir, 'plugins'), { recursive: true });
    // The crowd keeps its ban list, and leaves out its simulated players.
    const crowd = join(dir, 'plugins/crowd/index.ts');
    writeFileSync(crowd, readFileSync(crowd, 'utf8').replace(/plugin\.on\('serverStarted'.*/, ''));
    const server = new Running(process.execPath, [PROGRAM, 'run', dir, '--no-console']);
    onTestFinished(() => server.end());
    await server.prints('Started in');
    const port = Number(/is on 127\.0\.0\.1:(\d+), in offline mode/.exec(server.output)[1]);

    const [alex, sam] = [startBot(port, '1.21.4', 'Alex'), startBot(port, '1.20.1', 'Sam')];
    await Promise.all([alex.hears('Welcome'), sam.hears('Welcome')]);
    alex.chat('/pay Sam 3');
    expect(String(await sam.hears('paid'))).toBe('Alex paid you 3 coins.');
    await alex.hears('You paid 3 coins to Sam.');

    alex.entity.position.y = 250;
    expect(String(await alex.kicked)).toBe('Computer says no');
    expect(await server.end('SIGTERM')).toBe(0);
    expect(String(await sam.kicked)).toBe('The server is stopping.');
    expect(server.output).not.toContain('"level":50');
  });
});
