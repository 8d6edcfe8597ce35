export * from '@colyseus/schema';
export { Match, type Seat } from './match.js';
