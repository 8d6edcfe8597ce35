import { printable } from '../core/printable.js';

/** The keys and list indexes that lead to a value. */
export type Trail = (string | number)[];

const STEPS_SHOWN = 12;
const LONGEST_KEY_SHOWN = 60;

/** A trail for an error message, such as `'inventory[2].name'`. */
export function showTrail(trail: readonly (string | number)[]): string {
  if (trail.length === 0) return 'the root';
  const text = trail
    .slice(0, STEPS_SHOWN)
    .map((step, index) => {
      if (typeof step === 'number') return `[${step}]`;
      if (step.length > LONGEST_KEY_SHOWN) return `[${JSON.stringify(step.slice(0, LONGEST_KEY_SHOWN))}…]`;
      if (step === '' || step.includes('.')) return `[${JSON.stringify(step)}]`;
      return index === 0 ? step : `.${step}`;
    })
    .join('');
  return `'${printable(text)}${trail.length > STEPS_SHOWN ? '…' : ''}'`;
}
