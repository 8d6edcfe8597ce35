// A thread of a SQLite process. It notices the server's death while the main thread is stuck in a statement.
import { Socket } from 'node:net';
import { workerData } from 'node:worker_threads';
import { dieWithServer } from './orphan.js';
import { LIFELINE } from './protocol.js';

const die = (): never => dieWithServer(workerData as string);
new Socket({ fd: LIFELINE, writable: false }).on('error', die).on('close', die).resume();
