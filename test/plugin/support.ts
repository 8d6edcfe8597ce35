import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { folderWith } from '../support/folder.js';
import { testServer } from '../support/server.js';

/** The source of a plugin. Its dependencies are on line 4, and its setup's body on line 6. */
export function source(id: string, body = '', dependencies: string[] = []) {
  return `import { Command, DataRegistration, definePlugin, Key, Task } from 'tickwright';
export default definePlugin({
  id: '${id}',
  dependencies: ${JSON.stringify(dependencies)},
  async setup(plugin) {
    ${body}
  },
});`;
}

export const OPEN_JOBS = "const jobs = plugin.async.module(new URL('./jobs.js', import.meta.url));";

/** A line of `setup` that adds a command, which replies with the value of `expression`. */
export function replying(name: string, expression: string) {
  const command = `Command.builder().executor(async (it) => it.reply(String(${expression}))).build()`;
  return `plugin.server.commands.register(plugin, ${command}, '${name}');`;
}

/** A test server on a folder with these files. Nothing of it has been loaded. */
export async function folderServer(files: Record<string, string>, options = {}) {
  const dir = folderWith(files);
  const world = await testServer({ dir, ...options });
  const { server } = world;
  await server.unload('demo');
  return {
    ...world,
    dir,
    ids: () => server.plugins.map(({ id }) => id),
    problems: () =>
      Object.fromEntries(server.pluginFiles.flatMap(({ id, error }) => (error ? [[id, error.message]] : []))),
    write: (name: string, content: string) => {
      mkdirSync(dirname(join(dir, name)), { recursive: true });
      writeFileSync(join(dir, name), content);
    },
    /** What a command replies to a sender with every permission, or with none. */
    ask: async (line: string, isOperator = true) => {
      const replies = [];
      const sendMessage = (text) => void replies.push(String(text));
      await server.commands.process({ name: 'Tester', sendMessage, hasPermission: () => isOperator }, line);
      return replies.join('\n');
    },
  };
}
