// The process in which one contender is measured. It lives until its parent disconnects.
import { messageOf } from '../../core/errors.js';
import { deliveryOf } from '../scenario.js';
import { Gauge } from './gauge.js';
import type { TrialReply, TrialRequest } from './protocol.js';
import type { Rig } from './rig.js';
import { readScenario, rigOf, summaryOf } from './scenario-rig.js';

let rig: Rig | undefined;
let gauge: Gauge | undefined;

async function answer(request: TrialRequest): Promise<unknown> {
  if (request.type === 'measure') return gauge!.measure(request.load);
  const { target, settings } = request;
  if (target.kind === 'folder') {
    const delivery = request.type === 'prepare' ? deliveryOf(request.contender) : undefined;
    const { summary } = (rig = await (await import('./folder-rig.js')).folderRig(target, delivery, settings));
    if (request.type === 'describe') return summary;
  } else {
    const scenario = await readScenario(target);
    if (request.type === 'describe') return summaryOf(scenario);
    rig = await rigOf(scenario, request.contender, settings);
  }
  gauge = new Gauge(rig, settings);
  return true;
}

function reply(message: TrialReply): void {
  process.send!(message, undefined, {}, () => {});
}

process.on('message', (request: TrialRequest) => {
  answer(request).then(
    (value) => reply({ value }),
    (error: unknown) => reply({ failure: messageOf(error) }),
  );
});
process.on('disconnect', () => {
  gauge?.stop();
  void Promise.resolve(rig?.stop()).finally(() => process.exit());
});
// Ctrl+C reaches the whole process group, and the parent decides what it means.
process.on('SIGINT', () => {});
