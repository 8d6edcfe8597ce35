import { checkFunction, checkNumber, checkOptions, show } from '../core/checks.js';
import type { Delivery } from '../scheduler/engine/drivers.js';
import type { Plugin } from '../server/plugins/plugin.js';

/** @internal */
export const MOST_LOAD = 10_000_000;
/** @internal */
export const TICKWRIGHT = 'Tickwright';
/** @internal The name of Tickwright's contender in each mode of delivery. */
export const TICKWRIGHT_WITH: Record<Delivery, string> = { tick: TICKWRIGHT, prompt: `${TICKWRIGHT}, prompt` };
const MOST_ALTERNATIVES = 5;

/** @internal Undefined for a contender that is not Tickwright. */
export function deliveryOf(contender: string): Delivery | undefined {
  return (['tick', 'prompt'] as const).find((delivery) => TICKWRIGHT_WITH[delivery] === contender);
}

/** One piece of work, started inside a tick. It has finished when it returns, or when the promise it returns settles. */
export type Operation = (index: number) => unknown;

/** Prepares the same work without Tickwright, to run beside a bare tick loop. */
export type Alternative = (settings: { threads: number; tickRate: number }) => Operation | Promise<Operation>;

/** Work that `tickwright bench` starts more and more often, until the server cannot keep up. */
export interface Scenario {
  name: string;
  /** A sentence for the report. */
  description?: string;
  /** What one operation is, in the plural. Default: 'operations'. */
  unit?: string;
  /** The first step's operations a second. Default: 100. */
  start?: number;
  /** Runs as a plugin's `setup` does, and returns the operation. */
  setup(plugin: Plugin): Operation | Promise<Operation>;
  /** Other ways to do the same work, by name. */
  beside?: Record<string, Alternative>;
}

/** Checks a scenario and gives it its types. */
export function defineScenario(scenario: Scenario): Scenario {
  checkOptions('defineScenario()', scenario, ['name', 'description', 'unit', 'start', 'setup', 'beside']);
  const { name, description, unit, start, beside = {} } = scenario;
  checkText("A scenario's name", name, 80);
  if (description !== undefined) checkText("A scenario's description", description, 1000);
  if (unit !== undefined) checkText("A scenario's unit", unit, 40);
  if (start !== undefined) checkNumber("A scenario's start", start, 1, MOST_LOAD);
  checkFunction("A scenario's setup", Reflect.get(scenario, 'setup'));
  if (typeof beside !== 'object' || beside === null || Object.keys(beside).length > MOST_ALTERNATIVES) {
    throw new TypeError(
      `A scenario's beside must be an object of up to ${MOST_ALTERNATIVES} functions, but got ${show(beside)}.`,
    );
  }
  for (const [key, alternative] of Object.entries(beside)) {
    checkText('A name in beside', key, 40);
    if (deliveryOf(key)) throw new TypeError(`The report calls setup() '${key}'. Use another name in beside.`);
    checkFunction(`beside[${show(key)}]`, alternative);
  }
  return scenario;
}

function checkText(what: string, value: unknown, longest: number): void {
  if (typeof value === 'string' && value.trim() !== '' && value.length <= longest) return;
  throw new TypeError(`${what} must be a string of 1 to ${longest} characters, but got ${show(value)}.`);
}
