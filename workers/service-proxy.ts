import { PluginUnloadedError, QueueFullError } from '../src/core/errors.js';
import { isProbedName } from '../src/core/looked-at.js';
import { Replies } from '../src/core/replies.js';
import { copyOf } from '../src/wire/values/pack.js';
import { ReportEntry, NO_TICKET, type ServiceRequest } from '../src/wire/protocol.js';
import { revive } from '../src/wire/values/revive.js';
import type { Services } from '../src/wire/services.js';
import { threadHolder } from './calls/marks.js';
import type { HostedModule } from './modules.js';
import { JobRun, suspendedRuns } from './calls/run.js';
import { runningJobIfAny } from './calls/running.js';

/** For one module on one thread, beyond one for each running job. The requests wait in the plugin's mailbox, so this bounds it. */
const REQUEST_LIMIT = 20_000;

type Asked<Service> = {
  readonly [Method in keyof Service]: Service[Method] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

/** The declared services, each method giving a promise. */
export type ServiceClient = { readonly [Name in keyof Services]: Asked<Services[Name]> };

const replies = new Replies<[failed: boolean, value: unknown]>();
const pendingCounts = new WeakMap<HostedModule, number>();
const failures = new WeakMap<object, { module: HostedModule; subject: string }>();

export function serviceProxy(moduleOf: () => HostedModule): ServiceClient {
  // Nothing calls a constructor by accident, so a call of that name is left for the server to refuse.
  const named = <T>(make: (name: string) => T): object =>
    new Proxy(
      {},
      {
        get: (plain, name): unknown =>
          typeof name === 'string' && (name === 'constructor' || !isProbedName(name))
            ? make(name)
            : Reflect.get(plain, name),
      },
    );
  return named((service) =>
    named(
      (method) =>
        (...args: unknown[]) =>
          ask(moduleOf(), service, method, args),
    ),
  ) as ServiceClient;
}

async function ask(module: HostedModule, service: string, method: string, args: unknown[]): Promise<unknown> {
  const subject = `services.${service}.${method}()`;
  try {
    const count = pendingCounts.get(module) ?? 0;
    if (module.isRemoved) throw new PluginUnloadedError(`${subject} cannot be called: the plugin has been unloaded.`);
    if (count >= REQUEST_LIMIT + suspendedRuns.size) {
      throw new QueueFullError(`${REQUEST_LIMIT} service calls are already waiting for the tick. Await some of them.`);
    }
    const reply = replies.ask((id) => send(module, [id, service, method, args], subject));
    pendingCounts.set(module, count + 1);
    const [failed, value] = await reply;
    pendingCounts.set(module, pendingCounts.get(module)! - 1);
    const outcome = revive(value, module.data);
    if (failed) throw outcome;
    return outcome;
  } catch (error) {
    const reason = typeof error === 'object' && error !== null ? error : new Error(String(error));
    failures.set(reason, { module, subject });
    throw reason;
  }
}

function send(module: HostedModule, [request, service, method, args]: ServiceRequest, subject: string): void {
  const copy = module.copier.copy(args, 'args', subject);
  const holder = threadHolder() ?? runningJobIfAny();
  const isOwnRun = holder instanceof JobRun && holder.hasTicket && holder.module.outbox === module.outbox;
  module.outbox.add(
    isOwnRun ? holder.ticket : NO_TICKET,
    ReportEntry.Service,
    copyOf([request, service, method, copy]),
  );
}

export function takeReply(id: number, failed: boolean, value: unknown): void {
  replies.take(id)!.resolve([failed, value]);
}

/** The service call that `reason` is the failure of, if it is one's. */
export function serviceFailureOf(reason: unknown): { module: HostedModule; subject: string } | undefined {
  return failures.get(reason as object);
}
