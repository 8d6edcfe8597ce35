import { createHash } from 'node:crypto';
import { readFile, realpath, stat } from 'node:fs/promises';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import send from 'send';
import { isInside } from '../core/process/folders.js';
import { LoadError } from '../core/errors.js';
import type { Plugin } from '../index.js';
import { faultInHost } from './access.js';
import type { WebSettings } from './options.js';

const CLIENT_PATH = '/tickwright/client.js';

/** Answers plain HTTP: the client's script, and the files of the public folder. */
export async function openSite({ server, logger }: Plugin, settings: WebSettings): Promise<RequestListener> {
  const root = settings.folder === undefined ? undefined : await checkFolder(settings.folder, server.dir);
  const framers = settings.origins.includes('*') ? '*' : ["'self'", ...settings.origins].join(' ');
  let script: Promise<ClientScript> | undefined;

  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    response.setHeader('X-Content-Type-Options', 'nosniff');
    response.setHeader('Content-Security-Policy', `frame-ancestors ${framers}`);
    // Browsers ask each time whether a file has changed, so no page is left with a client of an older version.
    response.setHeader('Cache-Control', 'no-cache');
    const fault = faultInHost(request, settings);
    if (fault !== undefined) return refuse(response, 403, fault);
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      return refuse(response.setHeader('Allow', 'GET, HEAD'), 405, 'Files can only be read.');
    }
    const path = request.url!.split('?', 1)[0]!;
    if (path === CLIENT_PATH) return sendScript(request, response, await (script ??= readScript()));
    if (root === undefined) return refuse(response, 404, 'This server has no page. Set web.public to a folder.');
    if (!(await isServable(root, path))) return refuse(response, 404, 'Not found.');
    send(request, path, { root, dotfiles: 'ignore', cacheControl: false }).pipe(response);
  };
  return (request, response) => {
    answer(request, response).catch((err: unknown) => {
      logger.error({ err }, 'Could not answer a request');
      response.destroy();
    });
  };
}

async function checkFolder(folder: string, serverDir: string | undefined): Promise<string> {
  const root = resolve(serverDir ?? '.', folder);
  if (!(await stat(root).catch(() => undefined))?.isDirectory()) {
    throw new LoadError(`web.public is ${root}, which is not a folder. Make it, or change web.public.`);
  }
  if (serverDir !== undefined && isInside(await realpath(root), await realpath(serverDir))) {
    throw new LoadError(
      `web.public is ${root}, which would give everybody the server's settings and data. ` +
        'Move the page into a folder of its own, such as "site".',
    );
  }
  return root;
}

/** `send` keeps a path inside the root, but would follow a link out of it, and wait for ever on a pipe. */
async function isServable(root: string, urlPath: string): Promise<boolean> {
  try {
    const path = decodeURIComponent(urlPath);
    if (/(?:^|[/\\])\./.test(path)) return false;
    const target = await realpath(join(root, path, path.endsWith('/') ? 'index.html' : ''));
    const found = await stat(target);
    return isInside(await realpath(root), target) && (found.isFile() || found.isDirectory());
  } catch {
    return false;
  }
}

interface ClientScript {
  plain: Buffer;
  zipped: Buffer;
  etag: string;
}

async function readScript(): Promise<ClientScript> {
  const plain = await readFile(new URL('../client/bundle.js', import.meta.url));
  const etag = `W/"${createHash('sha256').update(plain).digest('base64url')}"`;
  return { plain, zipped: await promisify(gzip)(plain), etag };
}

function sendScript(
  { headers }: IncomingMessage,
  response: ServerResponse,
  { plain, zipped, etag }: ClientScript,
): void {
  // A page on another site may import it too.
  response.setHeader('Access-Control-Allow-Origin', '*').setHeader('ETag', etag).setHeader('Vary', 'Accept-Encoding');
  if (headers['if-none-match'] === etag) return void response.writeHead(304).end();
  const takesGzip = /\bgzip\b(?!;q=0(?:,|$))/.test(headers['accept-encoding'] ?? '');
  if (takesGzip) response.setHeader('Content-Encoding', 'gzip');
  response.setHeader('Content-Type', 'text/javascript; charset=utf-8').end(takesGzip ? zipped : plain);
}

function refuse(response: ServerResponse, status: number, message: string): void {
  response.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8' }).end(`${message}\n`);
}
