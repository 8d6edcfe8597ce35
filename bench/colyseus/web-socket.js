// Colyseus needs the global WebSocket that Node 20 lacks.
import { WebSocket } from 'ws';

globalThis.WebSocket ??= WebSocket;
