// `tickwright/client`, for browsers and Node. The build also bundles it into the one file that the server serves.
export { ConnectionError, type Client, type ClientEvents, type ClientStatus } from './client.js';
export { connect, resume, type ConnectOptions, type ResumeOptions } from './connect.js';
export type { ClientMatch, ClientMatchEvents, MatchEndReason } from './match.js';
export type { SessionStore } from './platform.js';
export type { EndCode, Suggestions, TextComponent } from './protocol.js';
export { renderText, type ClientText, type RenderOptions } from './text.js';
