/**
 * All that the server itself says to players. Owners' files depend on the keys and on the arguments' names, so neither
 * may change. Each is also a valid ICU message, but uses nothing beyond `{name}`, so that English needs no library.
 */
export const PHRASES = {
  'player.kicked': 'You were kicked from the server.',
  'player.replaced': 'You have logged in from somewhere else.',
  'player.stopping': 'The server is stopping.',
  'player.too-long': 'A message can have at most {limit} characters.',
  'player.too-quick': 'You are sending messages too quickly. That one was dropped.',
  'player.data-taken': 'Your data is in use on another server. Please join again.',

  'login.denied': 'You may not join this server.',
  'login.failed': 'The server could not check your login. Try again later.',
  'login.timed-out': 'The login timed out. Try again later.',
  'login.busy': 'Too many are logging in. Try again later.',
  'login.elsewhere': 'You are still on another server. Try again in a moment.',
  'login.name-online': 'A player named {name} is already online.',
  'login.name-logging-in': 'A player named {name} is already logging in.',
  'login.uuid-online': 'A player with the UUID {uuid} is already online.',
  'login.uuid-logging-in': 'A player with the UUID {uuid} is already logging in.',
  'login.uuid-taken': 'An entity already has the UUID {uuid}.',
} as const;
