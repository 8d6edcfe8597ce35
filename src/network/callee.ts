import { isThenable } from '../core/checks.js';
import { settlesWithin } from '../core/deferred.js';
import { messageOf, OutcomeUnknownError } from '../core/errors.js';
import type { Owner } from '../core/ownership/owner.js';
import type { Archive } from '../holders/saving/archive.js';
import type { HolderData } from '../holders/holder-data.js';
import type { Engine } from '../scheduler/engine/engine.js';
import { Copy } from '../wire/values/writer.js';
import type { Member } from './member.js';
import { checkSize, valueOf, writeMessage, type AnswerHead, type CallHead, type NetworkMessage } from './message.js';

/** How long a caller waits for its answer, and a callee keeps the player for a method that has not returned. */
export const ANSWER_MS = 10_000;

/** The services that plugins provide. */
export interface ServiceSource {
  /** Throws unless the method exists. A built-in service has no provider. */
  find(caller: Owner, name: string, method: string): { provider: Owner | undefined };
  call(caller: Owner, name: string, method: string, args: unknown[]): unknown;
}

export interface CalleeHost {
  readonly engine: Engine;
  readonly archive: Archive;
  readonly services: ServiceSource;
  /** Settles when every change so far is durable. */
  save(): Promise<unknown>;
  /** The server itself stands in for a plugin that it does not have. */
  memberOf(pluginId: string | undefined): Member;
}

/** Runs a call on this server, whichever server made it, and lets go of `held`, its player's data. It never rejects. */
export async function answerCall(
  host: CalleeHost,
  call: NetworkMessage<CallHead>,
  held: HolderData,
): Promise<NetworkMessage<AnswerHead>> {
  const { engine, archive } = host;
  const { id, service, method } = call.head;
  const subject = `the call to ${service}.${method}()`;
  const answer = (outcome: AnswerHead['outcome'], value?: Copy) => writeMessage({ kind: 'answer', id, outcome }, value);
  try {
    const running = engine.operate('network calls', () => run(host, call, subject));
    // A method that never returns must not keep its player from joining another server.
    void settlesWithin(running, ANSWER_MS).then(() => archive.letGo(held));
    const ran = await running;
    if (ran === undefined) return answer('moved');
    const failure = await host
      .save()
      .then(
        () => (archive.saver.drops === ran.drops ? undefined : 'Unsaved changes were dropped meanwhile.'),
        messageOf,
      );
    if (failure !== undefined) {
      throw new OutcomeUnknownError(`${service}.${method}() has run, but what it changed may not be saved. ${failure}`);
    }
    if (ran.result instanceof Copy) return answer('returned', ran.result);
    throw ran.result.refusal;
  } catch (error) {
    return answer('threw', host.memberOf(undefined).copier.copyThrown(error, subject));
  }
}

interface MethodOutcome {
  /** The saver's count, from before the method began. */
  readonly drops: number;
  /** A method whose result cannot be sent has still had its effect. */
  readonly result: Copy | { refusal: unknown };
}

/** Inside a tick. Gives undefined if the lease was lost on the way there. */
async function run(
  host: CalleeHost,
  call: NetworkMessage<CallHead>,
  subject: string,
): Promise<MethodOutcome | undefined> {
  const { archive, services } = host;
  const { uuid, plugin, service, method } = call.head;
  if (!isHere(archive, uuid)) return undefined;
  const { drops } = archive.saver;
  const caller = host.memberOf(plugin);
  const { provider } = services.find(caller.owner, service, method);
  const { data, copier } = provider === undefined ? caller : host.memberOf(provider.id);
  let value = services.call(caller.owner, service, method, valueOf(call, data) as unknown[]);
  if (isThenable(value)) value = await value;
  try {
    return { drops, result: checkSize(copier.copy(value, 'result', subject), subject) };
  } catch (refusal) {
    return { drops, result: { refusal } };
  }
}

/** Whether this server may change the player now. */
export function isHere(archive: Archive, uuid: string): boolean {
  const held = archive.holdIfLeased(uuid);
  if (held !== undefined) archive.letGo(held);
  return held !== undefined;
}
