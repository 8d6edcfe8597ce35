import type { Command } from 'commander';

const HEADER = `# What the server itself says to players. Save it as config/server/messages/de.conf, or under another language's tag.
# Translate as many lines as you like, keep each {name} as it is, and delete the rest.`;

/** Adds `tickwright messages`. */
export function addMessagesCommand(program: Command): void {
  program
    .command('messages')
    .description("print the server's own messages to players, as a file to translate")
    .action(async () => {
      const { PHRASES } = await import('../game/messages/phrases.js');
      const groups = new Map<string, string>();
      for (const [key, message] of Object.entries(PHRASES)) {
        const group = key.slice(0, key.indexOf('.'));
        groups.set(group, `${groups.get(group) ?? ''}${key} = ${JSON.stringify(message)}\n`);
      }
      process.stdout.write([`${HEADER}\n`, ...groups.values()].join('\n'));
    });
}
