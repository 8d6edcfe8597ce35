import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { ConfigLoader } from 'tickwright/config';
import { describe, expect, onTestFinished, test } from 'vitest';
import { opened, parsed, refusal } from './support.js';

const FILES = {
  conf: '# Caf\u00e9\ndb {\n  port = 5432\n  name = "é😀"\n}\n',
  yml: '# Caf\u00e9\ndb:\n  port: 5432\n  name: é😀\n',
  json: '{\n  "db": {\n    "port": 5432,\n    "name": "é😀"\n  }\n}\n',
};

const WAYS: Record<string, (text: string) => Buffer> = {
  'a byte order mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le'),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  tabs: (text) => Buffer.from(text.replaceAll('  ', '\t')),
  'no final newline': (text) => Buffer.from(text.trimEnd()),
};

describe.each(Object.entries(FILES))('.%s', (extension, text) => {
  test.each(Object.entries(WAYS))('with %s reads the same, and is saved the same way', async (_, store) => {
    const { root, loader, file } = await opened({ [`A.${extension.toUpperCase()}`]: store(text) });
    expect(root.toJSON()).toEqual({ db: { port: 5432, name: 'é😀' } });
    root.node('db', 'port').set(1);
    await loader.save(root);
    expect(readFileSync(file)).toEqual(store(text.replace('5432', '1')));
  });

  test.each(['', '\n \n', '# only a comment'])('holding %j is empty, and can be added to', async (content) => {
    const { root, loader, text: read } = await opened({ [`a.${extension}`]: content });
    expect(root.toJSON()).toEqual({});
    root.node('a').set(1);
    await loader.save(root);
    expect(read().startsWith(content)).toBe(true);
    expect((await loader.load()).toJSON()).toEqual({ a: 1 });
  });

  test('in another encoding is refused with the cause and the line', async () => {
    const error = await refusal(opened({ [`a.${extension}`]: Buffer.from(text, 'latin1') }));
    expect(error.message).toMatch(/:\d+:\d+: .*Windows-1252.*Save it as UTF-8/);
  });
});

test.each([
  ['hocon', 'a = “two words”', /Curly quotes/],
  ['hocon', 'a = “one: two”', /Curly quotes/],
  ['hocon', '“a” = 1', /Curly quotes/],
  ['json', '{ “a”: 1 }', /Curly quotes/],
  ['yaml', 'a: “b”', /Curly quotes/],
  ['hocon', 'a = C:\\games', /Windows path/],
  ['hocon', 'a = "C:\\Users\\me"', /Windows path/],
  ['hocon', 'a = "C:\\temp\\new"', /Windows path/],
  ['json', '{ "a": "D:\\backups" }', /Windows path/],
  ['yaml', 'a: "C:\\games"', /Windows path/],
  ['yaml', 'a: "C:\\temp"', /Windows path/],
  ['yaml', 'a:\n  b: 1\n\tc: 2', /tabs/],
  ['hocon', 'motd = Hello, world', /:1:13: A comma ends a value.*"Hello, world"/],
  ['hocon', 'web { title = Fun, games and more! }', /A comma ends a value.*"Fun, games and more!"/],
  ['hocon', 'motd = Hi, all.\nport = 1', /A comma ends a value.*"Hi, all."/],
  ['hocon', 'max = 10,000 # coins', /A comma ends a value.*"10,000"/],
  ['hocon', 'a = b, c = d!', /The character ! is reserved/],
  ['hocon', 'colour = #12ab34\nport = 1', /add quotes: colour = "#12ab34"/],
  ['hocon', 'chat {\n  colour = #12ab34 # green\n}', /add quotes: colour = "#12ab34"\n/],
  ['hocon', '/* old */\na = 1', /Only a JSON file can have/],
  ['hocon', '[server]\nport = 1', /TOML or INI/],
  ['hocon', 'name = x\n[server]\nport = 1', /TOML or INI/],
  ['hocon', '<?xml version="1.0"?>', /XML/],
  ['json', '{ "a": 1 /* open\n}', /the \/\* on line 1 is never closed/],
  ['yaml', 'a: 1\n---\nb: 2', /second document/],
  ['hocon', 'name =\nport = 1', /:1:1: This key has no value/],
  ['yaml', 'a:\u00a01\nb: 2', /no-break space/],
  ['yaml', 'a:\n\u00a0\u00a0b: 2', /no-break space/],
  ['json', '```json\n{}\n```', /Markdown/],
  ['yaml', 'a:1', /space after the colon/],
  ['yaml', 'a: &x [*x]', /part of what it refers to/],
  ['yaml', 'a: &cWelcome', /anchor/],
  ['yaml', 'a: &cWelcome to the server', /anchor/],
  ['json', '{ "a": yes }', /JSON has only/],
  ['json', '{ "a": 1\n"b": 2 }', /Expected a comma/],
])('%s %j is refused with the cause', async (format, text, cause) => {
  expect((await refusal(parsed(text, { format }))).message).toMatch(cause);
});

test('a syntax error shows the file, line, column and the line, without its control characters', async () => {
  const error = await refusal(parsed('a = 1\nmail = \u001b[me@home\n', { name: 'shop.conf' }));
  expect(error).toMatchObject({ code: 'CONFIG_ERROR', reason: 'syntax', file: 'shop.conf', line: 2, column: 12 });
  expect(error.message.split('\n').slice(1)).toEqual(['  2 | mail = \\u001b[me@home', `    | ${' '.repeat(16)}^`]);
});

test.each([
  ['hocon', '__proto__.polluted = 1'],
  ['json', '{ "__proto__": { "polluted": 1 } }'],
  ['yaml', '__proto__: { polluted: 1 }'],
])('in %s __proto__ is only a key', async (format, text) => {
  const data = await parsed(text, { format });
  expect(JSON.stringify(data)).toBe('{"__proto__":{"polluted":1}}');
  expect('polluted' in (data as object)).toBe(false);
});

test('YAML has merge keys, exact integers, and words that stay text', async () => {
  const text = 'a: &a {x: 1, y: 2}\nb:\n  y: 3\n  <<: *a\nseed: 9007199254740993\nno: NO\n1.10: 2001-01-01';
  expect(await parsed(text, { format: 'yaml' })).toEqual({
    a: { x: 1, y: 2 },
    b: { x: 1, y: 3 },
    seed: 9007199254740993n,
    no: 'NO',
    '1.10': '2001-01-01',
  });
});

test('a URL is read-only, sees no environment, and nothing is included from the network', async () => {
  const requests: string[] = [];
  const server = createServer((request, response) => {
    requests.push(request.url!);
    if (request.url!.startsWith('/a.conf')) response.end('a = 1, path = ${?PATH}');
    else response.writeHead(404).end();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const base = `http://127.0.0.1:${(server.address() as { port: number }).port}`;

  const loader = ConfigLoader.for(`${base}/a.conf`, { env: undefined });
  const root = await loader.load();
  expect(root.toJSON()).toEqual({ a: 1 });
  expect((await refusal(loader.save(root))).reason).toBe('unwritable');
  expect((await refusal(ConfigLoader.for(new URL(`${base}/b?token=t`)).load())).message).toBe(
    `${base}/b: The server answered 404 Not Found.`,
  );
  expect((await refusal(opened({ 'a.conf': `include url("${base}/a.conf")` }))).message).toMatch(
    /never included from the network/,
  );
  expect(requests).toEqual(['/a.conf', '/b?token=t']);

  const { file } = await opened({ 'a.yaml': '' });
  writeFileSync(file, 'a: 1');
  expect((await ConfigLoader.for(pathToFileURL(file)).load()).toJSON()).toEqual({ a: 1 });
});

test.each(['hocon', 'yaml'] as const)(
  'a large %s file gives the same nodes, errors and saves as a small one',
  async (format) => {
    // YAML goes to a thread at a much smaller size.
    const count = format === 'yaml' ? 600 : 6000;
    const last = count - 1;
    const text = Array.from(
      { length: count },
      (_, n) => `# note ${n}\nk${n}: { list: [1.10, 9007199254740993, []] }\n`,
    ).join('');
    const { root, loader, file, text: read } = await opened({ a: text }, { format });
    const node = root.node(`k${last}`);
    expect([node.comment(), node.origin!.line, root.keys().length]).toEqual([`note ${last}`, 2 * count, count]);
    expect(node.toJSON()).toEqual({ list: [1.1, 9007199254740993n, []] });
    node.node('list', 0).set(2);
    await loader.save(root);
    expect(read()).toBe(text.replace(`k${last}: { list: [1.10`, `k${last}: { list: [2`));
    writeFileSync(file, `${text}a: ]`);
    expect(await refusal(loader.load())).toMatchObject({ reason: 'syntax', line: 2 * count + 1 });
  },
);
