import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

export const PROGRAM = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));

/** Runs Node to its end and returns the exit code and both outputs. */
export async function runNode(args: string[], { input = '', ...options }: { input?: string; cwd?: string } = {}) {
  const child = spawn(process.execPath, args, { timeout: 50_000, killSignal: 'SIGKILL', ...options });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  child.stdin.on('error', () => {}).end(input);
  const [code] = await once(child, 'close');
  return { code, ...output };
}

export function tickwright(args: string[], options?: { input?: string; cwd?: string }) {
  return runNode([PROGRAM, ...args], options);
}
