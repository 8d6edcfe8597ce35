export { mapInWorker, filterInWorker, type WorkerOptions } from './map-in-worker.js';
export { pipeInWorker } from './pipe-in-worker.js';
export { Schedulers } from './schedulers.js';
export { events, ticks } from './sources.js';
