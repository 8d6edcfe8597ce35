import { parentPort } from 'node:worker_threads';
import { stop } from 'esbuild';
import { LoadError, messageOf } from '../core/errors.js';
import { compile } from './compile.js';
import type { CompileReply, CompileRequest } from './compiler.js';
import { Rewriter } from './rewriter.js';

/** Only this thread can collect esbuild's process once that has ended, so it stays a little longer. */
const LINGER_MS = 1000;

const rewriter = new Rewriter();

parentPort!.on('message', (request: CompileRequest) => {
  if (request === null) return void stop().then(() => setTimeout(() => parentPort!.close(), LINGER_MS));
  const { path, role, port } = request;
  const reply = (message: CompileReply): void => port.postMessage(message);
  compile(path, role, rewriter).then(
    (compiled) => reply({ compiled }),
    (error: unknown) =>
      reply({
        failure: error instanceof LoadError ? error.message : `${path} cannot be compiled: ${messageOf(error)}`,
      }),
  );
});
