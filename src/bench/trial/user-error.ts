import { fileURLToPath } from 'node:url';
import { messageOf } from '../../core/errors.js';

const OWN_CODE = ['../../../', '../../../../src/', '../../../../workers/'].map((folder) =>
  fileURLToPath(new URL(folder, import.meta.url)),
);

/** An error's message, and the first place in its stack that is in the user's own code. */
export function withPlace(error: unknown): string {
  const stack = error instanceof Error ? String(error.stack) : '';
  const places = [...stack.matchAll(/^\s+at (?:async )?(?:.*? \()?(?:file:\/\/)?((?:\/|[A-Za-z]:\\).*:\d+:\d+)\)?$/gm)];
  const place = places
    .map((match) => match[1]!)
    .find((path) => !path.includes('node_modules') && !OWN_CODE.some((folder) => path.startsWith(folder)));
  return `${messageOf(error).slice(0, 2000)}${place === undefined ? '' : ` (at ${place})`}`;
}
