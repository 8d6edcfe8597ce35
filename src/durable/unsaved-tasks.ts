import { addressOf, isSameCron, type TaskAddress, type TaskRecord } from '../holders/saving/tasks.js';

interface UnsavedChange {
  /** That of the latest change. */
  readonly sequence: number;
  /** What the key will hold. */
  readonly task: TaskRecord | undefined;
  /** Whether an earlier unsaved change has already replaced what is stored. */
  readonly isReplaced: boolean;
}

/** The keys that have been scheduled or cancelled here since the last save, so that the storage is behind on them. */
export class UnsavedTasks {
  /** When the first of them falls due. */
  firstDue = Infinity;
  readonly #notes = new Map<string, UnsavedChange>();

  /** Without a task, it is a cancel. */
  note(address: TaskAddress, sequence: number, task: TaskRecord | undefined): void {
    const before = this.#notes.get(addressOf(address));
    const isReplaced = before !== undefined && (before.isReplaced || !keeps(task, before.task));
    this.#notes.set(addressOf(address), { sequence, task, isReplaced });
    this.firstDue = Math.min(this.firstDue, task?.due ?? Infinity);
  }

  /** The sequence number of the change that will remove this stored task, if one will. */
  removalOf(stored: TaskRecord): number | undefined {
    const note = this.#notes.get(addressOf(stored));
    return note !== undefined && (note.isReplaced || !keeps(note.task, stored)) ? note.sequence : undefined;
  }

  /** A cron that has been scheduled again keeps its run, but has the new payload. */
  withLatestPayload(stored: TaskRecord): TaskRecord {
    const latest = this.#notes.get(addressOf(stored))?.task;
    return latest === undefined ? stored : { ...stored, payload: latest.payload };
  }

  /** Forgets the changes up to `sequence`, and gives the time at which the first of them falls due. */
  settle(sequence: number): number {
    let firstSaved = Infinity;
    this.firstDue = Infinity;
    for (const [address, note] of this.#notes) {
      const due = note.task?.due ?? Infinity;
      if (note.sequence > sequence) this.firstDue = Math.min(this.firstDue, due);
      else if (this.#notes.delete(address)) firstSaved = Math.min(firstSaved, due);
    }
    return firstSaved;
  }
}

/** Whether putting `next` under a key leaves `task` there. */
export function keeps(next: TaskRecord | undefined, task: TaskRecord | undefined): boolean {
  return next !== undefined && task !== undefined && isSameCron(task, next);
}
