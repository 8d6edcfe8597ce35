import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ignore } from '../../../core/deferred.js';
import { DatabaseError } from '../../../core/errors.js';
import { Queue } from '../../../core/queue.js';
import { databaseError, deserialize, type SqlAnswer, type SqlFailure } from '../../../wire/database.js';
import { pluginFolderOf, type StorageLocation } from '../../location.js';
import { NO_ROWS, RELEASED, type SessionCommand, type SqlConnection, type SqlDatabase } from '../../sql-engine.js';
import { SqliteProcess } from './process.js';
import type { ProcessReply } from './protocol.js';

/** An aborted statement has this long to end by itself. Most do, which saves starting a new process. */
const GRACE_MS = 100;

interface QueuedCommand {
  readonly connection: SqliteConnection;
  readonly command: SessionCommand;
  /** Whether it tidies up after its connection, and so runs although that has been released. */
  readonly isCleanUp: boolean;
  resolve(answer: SqlAnswer): void;
  reject(error: DatabaseError): void;
}

/**
 * One plugin's SQLite file. The driver cannot interrupt a statement, so the file is opened by a process of its own,
 * which can be killed. It has one connection, which a transaction keeps to itself while others wait in line.
 */
export class SqliteDatabase implements SqlDatabase {
  lastCursor = 0;
  readonly #path: string;
  /** A storage in memory has a file too, or killing a statement would take every table with it. */
  readonly #temporaryFolder: string | undefined;
  readonly #line = new Queue<QueuedCommand>();
  readonly #keepersLine = new Queue<QueuedCommand>();
  #keeper: SqliteConnection | undefined;
  #running: QueuedCommand | undefined;
  #process: SqliteProcess | undefined;
  #killing: NodeJS.Timeout | undefined;
  #isInUse = false;

  constructor(location: StorageLocation, plugin: string) {
    const folder =
      location.engine === 'sqlite'
        ? pluginFolderOf(location.path)
        : (this.#temporaryFolder = mkdtempSync(join(tmpdir(), 'tickwright-tables-')));
    this.#path = join(folder, `${plugin}.db`);
  }

  connect(): SqlConnection {
    this.#isInUse = true;
    return new SqliteConnection(this);
  }

  rest(): void {
    this.#isInUse = false;
    this.#advance();
  }

  async close(): Promise<void> {
    this.rest();
    while (this.#process !== undefined) await this.#process.ended;
    if (this.#temporaryFolder !== undefined) rmSync(this.#temporaryFolder, { recursive: true, force: true });
  }

  isKeptBy(connection: SqliteConnection): boolean {
    return this.#keeper === connection;
  }

  /** Runs a command once no other connection has a transaction open. */
  ask(connection: SqliteConnection, command: SessionCommand, isCleanUp = false): Promise<SqlAnswer> {
    return new Promise((resolve, reject) => {
      const line = this.#keeper === connection ? this.#keepersLine : this.#line;
      line.push({ connection, command, isCleanUp, resolve, reject });
      this.#advance();
    });
  }

  /** Ends the statement that `connection` is running, if it has one. */
  interrupt(connection: SqliteConnection): void {
    if (this.#running?.connection === connection) this.#killing = setTimeout(() => this.#process!.kill(), GRACE_MS);
  }

  #advance(): void {
    if (this.#running !== undefined) return;
    const line = this.#keeper !== undefined || this.#keepersLine.size > 0 ? this.#keepersLine : this.#line;
    while (line.peek()?.connection.isReleased && !line.peek()!.isCleanUp) {
      line.shift()!.reject(new DatabaseError(RELEASED));
    }
    if (line.size === 0) {
      if (!this.#isInUse && this.#keeper === undefined) this.#process?.end();
      return;
    }
    this.#process ??= this.#start();
    if (this.#process.isReady) this.#process.send((this.#running = line.shift()!).command);
  }

  #start(): SqliteProcess {
    return new SqliteProcess(this.#path, this.#temporaryFolder, {
      ready: () => this.#advance(),
      replied: (reply) => this.#replied(reply),
      ended: (error, hasStarted) => this.#ended(error, hasStarted),
    });
  }

  #replied({ hasFailed, inTransaction, body }: ProcessReply): void {
    const request = this.#takeRunning()!;
    this.#keeper = inTransaction ? request.connection : undefined;
    this.#advance();
    if (hasFailed) request.reject(databaseError(deserialize(body) as SqlFailure));
    else request.resolve(body);
  }

  #ended(error: DatabaseError, hasStarted: boolean): void {
    // A killed process leaves its log, with all that the statement wrote. The next folds it in, even if it has no work.
    this.#process = this.#killing !== undefined && this.#temporaryFolder === undefined ? this.#start() : undefined;
    this.#keeper = undefined;
    this.#takeRunning()?.reject(error);
    for (const request of this.#keepersLine.drain()) request.reject(error);
    if (!hasStarted) for (const request of this.#line.drain()) request.reject(error);
    this.#advance();
  }

  #takeRunning(): QueuedCommand | undefined {
    const request = this.#running;
    clearTimeout(this.#killing);
    this.#running = this.#killing = undefined;
    return request;
  }
}

class SqliteConnection implements SqlConnection {
  isReleased = false;
  readonly #database: SqliteDatabase;
  /** Each session numbers its own cursors, and the process needs numbers that no two share. */
  #cursors: Map<number, number> | undefined;
  #last: Promise<SqlAnswer> | undefined;

  constructor(database: SqliteDatabase) {
    this.#database = database;
  }

  get inTransaction(): boolean {
    return this.#database.isKeptBy(this);
  }

  async execute(command: SessionCommand): Promise<SqlAnswer> {
    switch (command[0]) {
      case 'open':
        (this.#cursors ??= new Map()).set(command[1], ++this.#database.lastCursor);
        return this.#ask('open', this.#database.lastCursor, command[2], command[3]);
      case 'fetch':
        return this.#ask('fetch', this.#cursors!.get(command[1])!, command[2]);
      case 'close':
        // Not awaited: it waits for any other session's transaction, which may be waiting for this stream to end.
        this.#cleanUp('close', this.#cursors!.get(command[1])!);
        this.#cursors!.delete(command[1]);
        return NO_ROWS;
      default:
        return this.#ask(...command);
    }
  }

  release(): void {
    this.isReleased = true;
    this.#database.interrupt(this);
    const cleanUp = (): void => {
      for (const cursor of this.#cursors?.values() ?? []) this.#cleanUp('close', cursor);
      if (this.inTransaction) this.#cleanUp('end', 'rollback');
    };
    void this.#last?.then(cleanUp, cleanUp);
  }

  #ask(...command: SessionCommand): Promise<SqlAnswer> {
    return (this.#last = this.#database.ask(this, command));
  }

  #cleanUp(...command: SessionCommand): void {
    this.#database.ask(this, command, true).catch(ignore);
  }
}
