import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { show } from '../../core/checks.js';
import { LoadError } from '../../core/errors.js';
import { Bundler } from '../../loader/bundler.js';
import { runFactory } from '../../loader/factory.js';
import { PluginCode } from '../../loader/runtime/plugin-code.js';
import type { Delivery } from '../../scheduler/engine/drivers.js';
import { TickLoop } from '../../tick/loop.js';
import type { FolderTarget, TargetSummary, BenchTarget, TrialSettings } from '../results.js';
import { defineScenario, deliveryOf, type Operation, type Scenario } from '../scenario.js';
import { steadyRate, type Rig } from './rig.js';
import { withPlace } from './user-error.js';

/** That of the scenario's file. A trial's process reads one. */
const code = new PluginCode();

export async function readScenario(target: Exclude<BenchTarget, FolderTarget>): Promise<Scenario> {
  if (target.kind === 'built-in') return (await import('../built-in/scenarios.js')).SCENARIOS[target.name]!;
  const { url, path } = await new Bundler().bundle(target.path, 'plugin');
  process.setSourceMapsEnabled(true);
  const example = "`export default defineScenario({ name, setup })`, with defineScenario from 'tickwright/bench'";
  try {
    const { default: scenario } = (await runFactory(url, code)) as { default?: Scenario };
    if (scenario === undefined) throw new Error(`It has no default export. End it with ${example}.`);
    if ('id' in Object(scenario)) throw new Error(`It exports a plugin. A scenario file ends with ${example}.`);
    return defineScenario(scenario);
  } catch (cause) {
    throw new LoadError(`${path} is not a working scenario. ${withPlace(cause)}`, { cause });
  }
}

export function summaryOf({
  name,
  description = '',
  unit = 'operations',
  start = 100,
  beside = {},
}: Scenario): TargetSummary {
  return { name, description, unit: `${unit}/s`, start, alternatives: Object.keys(beside) };
}

export async function rigOf(scenario: Scenario, contender: string, settings: TrialSettings): Promise<Rig> {
  const delivery = deliveryOf(contender);
  try {
    return await (delivery ? tickwrightRig(scenario, delivery, settings) : bareRig(scenario, contender, settings));
  } catch (cause) {
    throw new LoadError(`Setting up "${scenario.name}" on ${contender} failed. ${withPlace(cause)}`, { cause });
  }
}

async function tickwrightRig(scenario: Scenario, delivery: Delivery, settings: TrialSettings): Promise<Rig> {
  const { serverRig } = await import('./server-rig.js');
  // On disk, as a real server's is. The bench removes this process's temporary folder.
  const storage = join(await mkdtemp(join(tmpdir(), 'data-')), 'server.db');
  return serverRig({ delivery, storage }, settings, 'scenario', (plugin) => {
    code.attach(plugin.codeHost);
    plugin.server.start();
    return plugin.sync.submit(async () => steadyRate(checkOperation(await scenario.setup(plugin)), settings.tickRate));
  });
}

/** The loop that a server has, and nothing else: no budget, no mailbox, no timings. */
async function bareRig({ beside }: Scenario, contender: string, { threads, tickRate }: TrialSettings): Promise<Rig> {
  const operation = checkOperation(await beside![contender]!({ threads, tickRate }));
  let loop: TickLoop | undefined;
  return {
    workload: steadyRate(operation, tickRate),
    start(onTick) {
      const tick = (_deadline: number, _skipped: number, done: () => void): void => {
        onTick();
        setImmediate(done);
      };
      loop = new TickLoop({ tick, resting: () => {} }, { overload: 'catchUp', maxCatchUp: 20 });
      loop.start(1000 / tickRate);
    },
    stop: () => loop?.stop(),
  };
}

function checkOperation(operation: unknown): Operation {
  if (typeof operation === 'function') return operation as Operation;
  throw new TypeError(
    `It must return the operation to measure, as in \`return () => jobs.work()\`, but returned ${show(operation)}.`,
  );
}
