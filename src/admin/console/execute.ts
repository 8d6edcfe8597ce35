import type { Server } from '../../index.js';

/** Runs a line that the operator gave. It never rejects. */
export async function execute(server: Server, typed: string): Promise<void> {
  const line = typed.trim();
  const isNothing = line === '' || line.startsWith('#');
  if (isNothing && !server.commands.isConversing(server.console)) return;
  try {
    await server.commands.process(server.console, line);
  } catch (error) {
    server.logger.error({ err: error }, 'The console could not run a command');
  }
}
