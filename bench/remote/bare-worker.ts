import { Worker } from 'bullmq';
import { CONCURRENCY } from './callers.js';

const options = { connection: { url: process.argv[2]! }, concurrency: CONCURRENCY };
await new Worker<[number, number]>('bare', async ({ data: [a, b] }) => a + b, options).waitUntilReady();
console.log('Taking calls');
