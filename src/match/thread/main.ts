// The entry of a match thread.
import { parentPort, workerData } from 'node:worker_threads';
import { packError, StatusCell, type MatchThreadData } from '../protocol.js';
import { bindGlobals } from './globals.js';
import { Stage } from './stage.js';

const data = workerData as MatchThreadData;
const stage = new Stage(parentPort!, data);
bindGlobals();
// A promise that a match has forgotten is no reason to rebuild all the others.
process.on('unhandledRejection', (error) => stage.post({ type: 'stray', error: packError(error) }));
data.status[StatusCell.Pulse] = 1;
