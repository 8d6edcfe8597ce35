import { join } from 'node:path';
import type { Logger } from 'pino';
import { settlesWithin } from '../../core/deferred.js';
import { messageOf } from '../../core/errors.js';
import { logOutput } from '../../core/process/standard-output.js';
import { createLogger, readableFormat } from '../../server/logger.js';
import type { LogSettings } from './config.js';

const CLOSE_LIMIT_MS = 5000;

/** The program's log: standard output, and JSON lines under logs/. */
export interface ProgramLog {
  readonly logger: Logger;
  /** Ends the process once all that was logged has been written. With a `failure`, it says that last and exits 1. */
  closeAndExit(failure: string | undefined): Promise<never>;
}

export async function openLog(dir: string, settings: LogSettings): Promise<ProgramLog> {
  const { stdout } = process;
  const isText = settings.format === 'auto' ? stdout.isTTY === true : settings.format === 'text';
  const [format, module] = await Promise.all([
    isText ? readableFormat(stdout.isTTY && stdout.hasColors()) : (line: string) => line,
    settings.files ? import('./log-files.js') : undefined,
  ]);
  const print = logOutput(format);
  const logger = createLogger({ level: settings.level }, (line) => {
    files?.write(line);
    print(line);
  });
  const onFailure = (error: Error): void => logger.warn(`The log is no longer written to files: ${messageOf(error)}`);
  const files = module && new module.LogFiles(join(dir, 'logs'), settings, onFailure);
  return {
    logger,
    async closeAndExit(failure) {
      if (failure === undefined) logger.info('Stopped');
      const drained = new Promise((resolve) => stdout.write('', resolve));
      await settlesWithin(Promise.all([drained, files?.close()]), CLOSE_LIMIT_MS);
      if (failure === undefined) process.exit(0);
      await new Promise((written) => process.stderr.write(`tickwright: ${failure}\n`, written));
      process.exit(1);
    },
  };
}
