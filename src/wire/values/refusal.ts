import { InvalidDataError } from '../../core/errors.js';

/** Why a value cannot cross. Each level adds its step to the path as the walk unwinds. */
export class Refusal {
  readonly #steps: { step: string; holder: object }[] = [];
  readonly #problem: string;

  /** `problem` continues a sentence whose subject is the path. */
  constructor(problem: string) {
    this.#problem = problem;
  }

  static ofInstance(instance: object): Refusal {
    const { constructor, snapshot, then } = instance as Record<string, unknown>;
    if (typeof then === 'function') return new Refusal('is a promise. Await it, and send its value.');
    const name = (typeof constructor === 'function' && constructor.name) || 'an unnamed class';
    const fix =
      typeof snapshot === 'function'
        ? 'Send its snapshot() in its place.'
        : 'Send plain data, or make it a DataSerializable and register it with dataManager.registerBuilder().';
    return new Refusal(`is an instance of ${name}, which cannot cross threads. ${fix}`);
  }

  /** Adds a step if `error` is a refusal, and returns it either way. */
  static via(error: unknown, step: string, holder: object): unknown {
    if (error instanceof Refusal) error.#steps.unshift({ step, holder });
    return error;
  }

  toError(root: string, subject: string): InvalidDataError {
    const steps = this.#steps;
    const loopAt = steps.findIndex(({ holder }, index) => steps.findIndex((step) => step.holder === holder) < index);
    const shown = steps.slice(0, loopAt >= 0 ? loopAt : 16).map(({ step }) => step);
    const path = root + shown.join('') + (loopAt < 0 && steps.length > shown.length ? '…' : '');
    const reason = loopAt >= 0 ? 'refers back to a value that holds it. Remove the cycle.' : this.#problem;
    return Object.assign(new InvalidDataError(`In ${subject}, ${path} ${reason}`), { path });
  }
}
