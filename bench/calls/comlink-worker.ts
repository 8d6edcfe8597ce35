import { parentPort } from 'node:worker_threads';
import { expose, type Endpoint } from 'comlink';
import { advance } from './jobs.js';

expose(advance, parentPort as unknown as Endpoint);
