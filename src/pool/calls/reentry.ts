// A job can call a service that calls another job. If that one needs what the first holds, neither would ever end.
import { show } from '../../core/checks.js';
import { DeadlockError } from '../../core/errors.js';
import type { Call } from './call.js';

const LOOK_MS = 250;
/** A handler may start a job without awaiting it, so a cycle counts only once it has lasted for this many looks. */
const PATIENCE = 4;

/** A job's service call that has not been answered, and the calls that its handler has made. */
export class OpenRequest {
  calls: Call[] = [];
  looks = 0;
  #isOpen = true;
  readonly #watch: ReentryWatch;

  constructor(
    readonly caller: Call,
    readonly subject: string,
    watch: ReentryWatch,
  ) {
    this.#watch = watch;
  }

  adopt(call: Call): void {
    if (!this.#isOpen) return;
    call.origin = this;
    this.calls.push(call);
    this.#watch.add(this);
  }

  close(): void {
    this.#isOpen = false;
    this.calls = [];
  }
}

/** One step of a cycle: `request` waits for `call`, and that for `holder`. */
interface Wait {
  request: OpenRequest;
  call: Call;
  holder: Call;
  /** What `holder` has, unless it is `call` itself. */
  need?: string;
}

/** Finds the calls that can never start, and rejects them. */
export class ReentryWatch {
  readonly #requests = new Set<OpenRequest>();
  #timer: NodeJS.Timeout | undefined;

  add(request: OpenRequest): void {
    this.#requests.add(request);
    this.#timer ??= setInterval(() => this.#look(), LOOK_MS).unref();
  }

  #look(): void {
    for (const request of this.#requests) {
      request.calls = request.calls.filter((call) => !call.isDecided);
      request.looks = request.calls.length === 0 ? 0 : request.looks + 1;
      if (request.looks === 0 || request.caller.thread === undefined) this.#requests.delete(request);
    }
    const waits = endlessWaits([...this.#requests].filter(({ looks }) => looks >= PATIENCE));
    for (const wait of waits.values()) if (wait.need !== undefined) wait.call.cancel(errorOf(wait, waits));
    if (this.#requests.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}

/** By caller. It starts from all of them, and drops each that waits for nothing held by the others, until none is dropped. */
function endlessWaits(requests: OpenRequest[]): Map<Call, Wait> {
  for (let stuck = new Set(requests.map(({ caller }) => caller)); ;) {
    const holders = new Map<object | undefined, Call[]>();
    for (const call of stuck) {
      const held = call.site.target.actor ?? call.targetGate;
      if (!holders.get(held)?.push(call)) holders.set(held, [call]);
    }
    const waits = new Map<Call, Wait>();
    for (const request of requests.filter(({ caller }) => stuck.has(caller))) {
      for (const call of request.calls) {
        const obstacle = stuck.has(call) ? { holder: call } : obstacleOf(call, stuck, holders);
        if (obstacle !== undefined && !waits.has(request.caller))
          waits.set(request.caller, { request, call, ...obstacle });
      }
    }
    if (waits.size === stuck.size) return waits;
    stuck = new Set(waits.keys());
  }
}

function obstacleOf(
  call: Call,
  stuck: Set<Call>,
  holders: Map<object | undefined, Call[]>,
): { holder: Call; need: string } | undefined {
  const { key, channel, target } = call.site;
  if (call.args === undefined) return undefined;
  if (key !== undefined && call.keyGate === undefined) {
    const holder = channel.keys.holderOf(key);
    return holder !== undefined && stuck.has(holder) ? { holder, need: `the key ${show(key)}` } : undefined;
  }
  const { actor, gate } = target;
  const inside = gate === undefined ? [] : (holders.get(actor ?? gate) ?? []);
  if (inside.length === 0) return undefined;
  if (actor !== undefined) return { holder: inside[0]!, need: `the actor ${actor.className}` };
  if (call.targetGate !== undefined || inside.length < gate!.limit) return undefined;
  return { holder: inside[0]!, need: `a place under concurrency: ${gate!.limit}` };
}

function errorOf(first: Wait, waits: Map<Call, Wait>): DeadlockError {
  const steps: string[] = [];
  const seen = new Set<Wait>();
  for (let wait = first; !seen.has(wait); wait = waits.get(wait.holder)!) {
    const { request, call, holder, need } = wait;
    const held = need === undefined ? '' : `, which needs ${need} that ${holder.site.target.subject} holds`;
    steps.push(
      `${request.caller.site.target.subject} awaits ${request.subject}, which awaits ${call.site.target.subject}${held}`,
    );
    seen.add(wait);
  }
  return new DeadlockError(
    `This call could never start: ${steps.join('; ')}. Give it another key or module, or do not await it in the service.`,
  );
}
