import type { TaskChange, TaskRecord } from '../../holders/saving/tasks.js';
import type { ExportEntry, ImportSink, TransferOptions } from './entries.js';
import { alreadyThere } from './tables.js';

const TASKS_AT_ONCE = 1000;

/** Decides which entries of a file go into a storage. A rescue file is taken only as far as it still fits. */
export class Importer {
  readonly #sink: ImportSink;
  readonly #options: TransferOptions;
  #tasks: TaskRecord[] = [];
  /** The entries of a rescue file's current moment. */
  #moment: ExportEntry[] | undefined;
  #isOvertaken = false;

  constructor(sink: ImportSink, options: TransferOptions) {
    this.#sink = sink;
    this.#options = options;
  }

  async add(entry: ExportEntry): Promise<void> {
    if (entry.type === 'moment') {
      await this.#endMoment();
      this.#moment = [];
    } else if (this.#moment !== undefined) this.#moment.push(entry);
    else if (entry.type === 'task') {
      if (this.#tasks.push(entry) === TASKS_AT_ONCE) await this.#addTasks();
    } else if (!(await this.#isLeftOut(entry))) await this.#apply(entry);
  }

  async commit(): Promise<void> {
    await this.#endMoment();
    await this.#addTasks();
    await this.#sink.commit();
  }

  async #addTasks(): Promise<void> {
    const tasks = this.#tasks.splice(0);
    if (tasks.length === 0) return;
    const taken = this.#options.replace ? undefined : await this.#sink.findTaken(tasks);
    if (taken !== undefined) throw alreadyThere(`the durable task "${taken.key}" of plugin "${taken.plugin}"`);
    // Without the cancel, a cron that is already there would keep its own due time.
    const replacing = (task: TaskRecord): TaskChange[] => [
      { ...task, type: 'cancel' },
      { ...task, type: 'put' },
    ];
    await this.#sink.changeTasks(tasks.flatMap(replacing));
  }

  /** Later changes may have been made because of this moment's, so they are left out with it. */
  async #endMoment(): Promise<void> {
    const entries = this.#moment ?? [];
    const others: ExportEntry[] = [];
    for (const entry of entries) if (!(await this.#isLeftOut(entry))) others.push(entry);
    this.#isOvertaken ||= others.length < entries.length;
    for (const entry of others) {
      if (!this.#isOvertaken) await this.#apply(entry);
      else this.#options.note(`Left out ${describe(entry)}, which changed with or after something that was left out.`);
    }
  }

  /** Whether the storage has moved on from an unsaved change, which would then undo newer ones. It makes a note if so. */
  async #isLeftOut(entry: ExportEntry): Promise<boolean> {
    let why: string | undefined;
    if (entry.type === 'gap') why = 'could not be written to the file. To import the rest, remove its line.';
    else if (entry.type === 'finish' && !(await this.#sink.hasTask(entry.id))) why = 'has been run or cancelled since.';
    else if (entry.type === 'holder' && entry.base !== undefined) {
      const stored = await this.#sink.revisionOf(entry);
      if (stored !== 0 && stored !== entry.base)
        why = 'has been saved since. To overwrite it, remove "base" from its line.';
    }
    if (why !== undefined) this.#options.note(`Left out ${describe(entry)}, which ${why}`);
    return why !== undefined;
  }

  async #apply(entry: ExportEntry): Promise<void> {
    if (entry.type === 'task') await this.#sink.changeTasks([{ ...entry, type: 'put' }]);
    else if (entry.type === 'cancel' || entry.type === 'finish') await this.#sink.changeTasks([entry]);
    else if (entry.type !== 'moment' && entry.type !== 'gap') await this.#sink.add(entry);
  }
}

function describe(entry: ExportEntry): string {
  if (entry.type === 'holder') return `the ${entry.kind} ${entry.name ?? entry.id}`;
  if (entry.type === 'finish') return `the durable task ${entry.id}`;
  if (entry.type === 'task' || entry.type === 'cancel')
    return `the durable task "${entry.key}" of plugin "${entry.plugin}"`;
  return entry.type === 'gap' ? entry.what : `a ${entry.type}`;
}
