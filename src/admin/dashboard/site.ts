import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { basename } from 'node:path';
import { prometheusContentType } from 'prom-client';
import type { Plugin } from '../../index.js';
import { PasswordGuard } from '../password-guard.js';
import { refuseStrangers, refuseWithoutPassword, type HttpRefusal } from './access.js';
import { Diagnosis } from './diagnosis.js';
import { Feed } from './feed.js';
import { LoopDelay } from './loop-delay.js';
import { Metrics } from './metrics.js';
import { Monitor, type HealthStatus } from './monitor.js';

const UPDATE_MS = 1000;
const MOST_CONNECTIONS = 256;
const LIMITS = { maxHeaderSize: 16 * 1024, requestTimeout: 10_000, connectionsCheckingInterval: 2000 };
const HEALTHY: HealthStatus[] = ['ok', 'lagging', 'frozen'];
const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
};
const SCRIPTS = ['page', 'charts', 'connection', 'dom', 'profile'];
const FILES = [
  ['/', './page/index.html', 'text/html'],
  ['/page.css', './page/page.css', 'text/css'],
  ...SCRIPTS.map((name) => [`/${name}.js`, `./page/${name}.js`, 'text/javascript'] as const),
  ['/uplot.css', 'uplot/dist/uPlot.min.css', 'text/css'],
  ['/uplot.js', 'uplot/dist/uPlot.iife.min.js', 'text/javascript'],
] as const;

type Route = (response: ServerResponse) => unknown;

/** The dashboard's HTTP server, not yet listening. It works between ticks, and so also while they are frozen. */
export async function createSite(plugin: Plugin, password: string | undefined, names: string[]): Promise<Server> {
  const routes = new Map([
    ...(await fileRoutes()),
    ...liveRoutes(plugin, password !== undefined),
    ...profileRoutes(plugin),
  ]);
  const guard = password === undefined ? undefined : new PasswordGuard(password, plugin.logger);

  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<unknown> => {
    const path = request.url!.split('?', 1)[0]!;
    const refusal =
      refuseStrangers(request, names) ??
      refuseWrites(request) ??
      // Probes often cannot send a password.
      (guard === undefined || path === '/health' ? undefined : refuseWithoutPassword(request, guard));
    if (refusal !== undefined) return refuse(response, refusal);
    const route = routes.get(path);
    return route ? route(response) : refuse(response, { status: 404, message: 'Try /, /metrics or /health.' });
  };

  const site = createServer(LIMITS, (request, response) => {
    answer(request, response).catch((err: unknown) => {
      plugin.logger.error({ err }, 'Could not answer a request');
      response.destroy();
    });
  });
  site.maxConnections = MOST_CONNECTIONS;
  plugin.own(() => site.closeAllConnections());
  return site;
}

function fileRoutes(): Promise<[string, Route][]> {
  return Promise.all(
    FILES.map(async ([path, file, type]): Promise<[string, Route]> => {
      const content = await readFile(new URL(import.meta.resolve(file)));
      return [path, (response) => begin(response, 200, `${type}; charset=utf-8`).end(content)];
    }),
  );
}

function profileRoutes({ server: { profiler } }: Plugin): [string, Route][] {
  const none: HttpRefusal = { status: 404, message: 'There is no such profile. Type "profile 30s" on the console.' };
  const figures: Route = (response) => {
    if (profiler.latest === undefined) return refuse(response, none);
    return begin(response, 200, 'application/json').end(JSON.stringify({ ...profiler.latest, file: undefined }));
  };
  const download: Route = async (response) => {
    const file = profiler.latest?.file;
    const content = file && (await readFile(file).catch(() => undefined));
    if (!content) return refuse(response, none);
    const headers = { 'Content-Disposition': `attachment; filename="${basename(file)}"` };
    return begin(response, 200, 'application/json', headers).end(content);
  };
  return Object.entries({ '/profile': figures, '/profile.cpuprofile': download });
}

function liveRoutes(plugin: Plugin, hasPassword: boolean): [string, Route][] {
  const { server } = plugin;
  const monitor = new Monitor(server);
  const metrics = new Metrics(server);
  const diagnosis = new Diagnosis(server, monitor);
  const feed = new Feed(server, monitor, diagnosis);
  const loopDelay = new LoopDelay();
  const timer = setInterval(() => {
    const stats = server.stats();
    const delay = loopDelay.take();
    metrics.addSecond(monitor.sample(stats, delay), delay);
    diagnosis.remember(stats);
    feed.update(stats);
  }, UPDATE_MS).unref();
  plugin.own(() => clearInterval(timer));
  plugin.own(() => loopDelay.stop());

  const events: Route = (response) => {
    if (feed.isFull) return refuse(response, { status: 503, message: 'Too many dashboards are open.' });
    // The header keeps nginx from holding the events back.
    begin(response.setHeader('X-Accel-Buffering', 'no'), 200, 'text/event-stream');
    return response.req.method === 'HEAD' ? response.end() : feed.add(response);
  };
  const scrape: Route = async (response) => {
    const text = await metrics.scrape();
    begin(response, 200, prometheusContentType).end(text);
  };
  const health: Route = (response) => {
    const stats = server.stats();
    const { status, problems: found } = diagnosis.health(stats);
    // Anybody may ask, and a message can hold a task's name or a database's address.
    const shown = found.map(({ kind, plugin: id, message }) => ({
      kind,
      plugin: id,
      message: hasPassword ? undefined : message,
    }));
    const problems = shown.length === 0 ? undefined : shown;
    const body = JSON.stringify({ status, tps: Number(stats.tps.toFixed(2)), tickRate: server.tickRate, problems });
    begin(response, HEALTHY.includes(status) ? 200 : 503, 'application/json').end(`${body}\n`);
  };
  return Object.entries({ '/events': events, '/metrics': scrape, '/health': health });
}

function refuseWrites({ method, headers }: IncomingMessage): HttpRefusal | undefined {
  if (method !== 'GET' && method !== 'HEAD') {
    return { status: 405, message: 'The dashboard is read-only.', headers: { Allow: 'GET, HEAD' } };
  }
  const hasBody = Number(headers['content-length'] ?? 0) > 0 || headers['transfer-encoding'] !== undefined;
  return hasBody ? { status: 413, message: 'A request may not have a body.' } : undefined;
}

function begin(response: ServerResponse, status: number, type: string, headers = {}): ServerResponse {
  return response.writeHead(status, { ...HEADERS, 'Content-Type': type, ...headers });
}

/** Closes the connection too, so that no body is read. */
function refuse(response: ServerResponse, { status, message, headers }: HttpRefusal): void {
  begin(response, status, 'text/plain; charset=utf-8', { Connection: 'close', ...headers }).end(`${message}\n`);
}
