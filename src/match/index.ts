export * from '@colyseus/schema';
export { type } from './decorators.js';
export { Match, type Seat } from './match.js';
