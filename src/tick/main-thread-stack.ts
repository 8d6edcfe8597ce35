import { Session, type Debugger } from 'node:inspector';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { fileURLToPath } from 'node:url';

const PATIENCE_MS = 500;
const MOST_FRAMES = 20;
const INLINE_MAP = 'data:application/json;base64,';

/**
 * Pauses the main thread from another one, reads its stack and lets it go on.
 * A thread inside a blocking native call cannot be paused, and gives `undefined`.
 */
export function mainThreadStack(): Promise<string[] | undefined> {
  const session = new Session();
  session.connectToMainThread();
  const scripts = new Map<string, Debugger.ScriptParsedEventDataType>();
  return new Promise((resolve) => {
    const finish = (stack?: string[]): void => {
      clearTimeout(timer);
      // Disconnecting also resumes the thread.
      session.disconnect();
      resolve(stack);
    };
    const timer = setTimeout(finish, PATIENCE_MS);
    session.on('Debugger.scriptParsed', ({ params }) => {
      scripts.set(params.scriptId, params);
      timer.refresh();
    });
    session.once('Debugger.paused', ({ params }) => {
      const frames = params.callFrames.slice(0, MOST_FRAMES);
      finish(frames.map((frame) => describe(frame, scripts.get(frame.location.scriptId))));
    });
    session.post('Debugger.enable');
    session.post('Debugger.pause');
  });
}

function describe({ functionName, location }: Debugger.CallFrame, script?: Debugger.ScriptParsedEventDataType): string {
  let [file, line, column] = [script?.url ?? '', location.lineNumber, location.columnNumber ?? 0];
  if (script?.sourceMapURL?.startsWith(INLINE_MAP)) {
    const json = Buffer.from(script.sourceMapURL.slice(INLINE_MAP.length), 'base64').toString();
    const entry = new SourceMap(JSON.parse(json) as SourceMapPayload).findEntry(line, column);
    if ('originalSource' in entry) {
      [file, line, column] = [new URL(entry.originalSource, file).href, entry.originalLine, entry.originalColumn];
    }
  }
  const place = `${file.startsWith('file:') ? fileURLToPath(file) : file}:${line + 1}:${column + 1}`;
  return functionName === '' ? place : `${functionName} (${place})`;
}
