export { replay, type Replay, type ReplayOptions } from '../match/replay.js';
export type { FakeMatch } from './fake-channels.js';
export type { FakePlayer } from './fake-player.js';
export type { LogRecord } from './log.js';
export type { JobStub, Stub } from './stubs.js';
export {
  createTestServer,
  TestFailedError,
  type TestContext,
  type TestServer,
  type TestServerOptions,
} from './test-server.js';
