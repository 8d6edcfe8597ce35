import { describe, expect, test } from 'vitest';
import { importOptional } from '#src/core/process/optional-package.js';
import { redactSecrets, redactUrl } from '#src/core/text/redact.js';
import { folderWith } from '../support/folder.js';

describe('optional packages', () => {
  test('a missing one gives the install command', async () => {
    await expect(importOptional('not-there', { neededBy: 'A queue', install: 'not-there too' })).rejects.toMatchObject({
      code: 'LOAD_FAILED',
      message: 'A queue needs the package "not-there", which is not installed. Run: npm install not-there too',
    });
  });

  test('one in the given folder loads whole, in either module format', async () => {
    const from = folderWith({
      'node_modules/old/index.js': 'Object.assign(module.exports, { answer: 1 });',
      'node_modules/new/package.json': '{ "type": "module" }',
      'node_modules/new/index.js': 'export const answer = 2; export default 0;',
    });
    expect(await importOptional('old', { neededBy: 'It', from })).toEqual({ answer: 1 });
    expect(await importOptional('new', { neededBy: 'It', from })).toMatchObject({ answer: 2 });
  });
});

describe('passwords in URLs', () => {
  test.each([
    ['redis://:hunter2@host:6379/2', 'redis://:***@host:6379/2'],
    ['postgres://ann:hunter2@[::1]:5432/game', 'postgres://ann:***@[::1]:5432/game'],
    ['postgres://ann@corp:hun@t/e r#2@host/game', 'postgres://ann@corp:***@host/game'],
    ['postgres://host:5432/game?password=hun@ter2&ssl=true', 'postgres://host:5432/game?password=***&ssl=true'],
    [' ann:hunter2@host ', 'ann:***@host'],
    ['redis:/ann:hunter2@host', 'redis:***@host'],
    ['host=db password=hunter2', 'host=db password=***'],
    ['postgres://ann@host:5432/game', 'postgres://ann@host:5432/game'],
    ['redis://hunter2@host:6379', 'redis://***@host:6379'],
    ['redis://host:6379', 'redis://host:6379'],
  ])('%s is shown as %s', (url, shown) => expect(redactUrl(url)).toBe(shown));

  test('they are masked in other text, escaped or not', () => {
    expect(redactSecrets('tried a%40b, then a@b', 'redis://:a%40b@host')).toBe('tried ***, then ***');
    expect(redactSecrets('nothing to hide', 'redis://host')).toBe('nothing to hide');
  });
});
