import { fork } from 'node:child_process';

/** Calls an exported function in a fresh process, so that no contender inherits another's heap or compiled code. */
export function isolated<T>(module: URL | string, name: string, ...args: unknown[]): Promise<T> {
  const child = fork(new URL('./isolated-main.js', import.meta.url), [String(module), name, JSON.stringify(args)], {
    execArgv: ['--expose-gc'],
  });
  return new Promise((resolve, reject) => {
    let result: T;
    child.once('message', (message) => (result = message as T));
    child.once('close', (code) =>
      code === 0 ? resolve(result) : reject(new Error(`${name} of ${String(module)} failed`)),
    );
  });
}
