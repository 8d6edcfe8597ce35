// A lobby under simulated players, for a few seconds. `npm start` runs it.
import { createServer } from 'tickwright';

const server = await createServer();
await server.load(new URL('./plugins/lobby/index.ts', import.meta.url));
await server.load(new URL('./plugins/crowd/index.ts', import.meta.url));
server.start();
