// A lobby under simulated players, for a few seconds. `npm start` runs it, and each run adds to their coins.
import { createServer } from 'tickwright';

const server = await createServer({ delivery: 'prompt', storage: new URL('./data/server.db', import.meta.url) });
await server.load(new URL('./plugins/lobby/index.ts', import.meta.url));
await server.load(new URL('./plugins/bank/index.ts', import.meta.url));
await server.load(new URL('./plugins/crowd/index.ts', import.meta.url));
server.start();
