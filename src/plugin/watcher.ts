import { mkdir } from 'node:fs/promises';
import { basename, sep } from 'node:path';
import { watch } from 'chokidar';

/** An editor's save, or a checkout, is many events. They must have stopped for this long. */
const QUIET_MS = 60;
const MATTERS = /\.(?:[cm]?[jt]sx?|json|txt)$/;

export interface SourceWatcher {
  /** Watches these files too, wherever they are. */
  add(files: Iterable<string>): void;
  close(): void;
}

/** Calls `onChange` when code under `folder` may have changed. Calls never overlap, and no change goes untold. */
export async function watchSources(
  folder: string,
  onChange: () => Promise<unknown>,
  onError: (error: unknown) => void,
): Promise<SourceWatcher> {
  await mkdir(folder, { recursive: true });
  const added = new Set<string>();
  let timer: NodeJS.Timeout | undefined;
  let state: 'idle' | 'telling' | 'behind' | 'closed' = 'idle';
  const notice = (): void => {
    if (state === 'telling') state = 'behind';
    if (state !== 'idle') return;
    clearTimeout(timer);
    timer = setTimeout(() => void tell(), QUIET_MS);
  };
  const tell = async (): Promise<void> => {
    state = 'telling';
    await onChange().catch(onError);
    const after = state as string;
    if (after !== 'closed') state = 'idle';
    if (after === 'behind') notice();
  };
  const isInside = (path: string): boolean => path.startsWith(folder + sep);
  const watcher = watch(folder, {
    ignoreInitial: true,
    ignored: (path) => isInside(path) && /^(?:node_modules$|\.)/.test(basename(path)),
  });
  watcher.on('error', onError).on('all', (event, path) => {
    if (event.endsWith('Dir') || MATTERS.test(path)) notice();
  });
  await new Promise<void>((resolve) => watcher.once('ready', resolve));
  return {
    add(files) {
      for (const file of files) {
        if (state === 'closed' || isInside(file) || added.has(file)) continue;
        added.add(file);
        watcher.add(file);
      }
    },
    close() {
      state = 'closed';
      clearTimeout(timer);
      watcher.close().catch(onError);
    },
  };
}
