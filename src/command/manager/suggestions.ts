import { isThenable } from '../../core/checks.js';
import { settlesWithin } from '../../core/deferred.js';
import type { CommandSender } from '../../game/sender.js';
import { firstInOrder, MOST_COMPLETIONS, startsLike, type PlacedCompletion } from '../completions.js';
import { lastWordStart, wordEnd } from '../reader.js';
import type { Completion, Completions } from '../registrar.js';
import { aliasStart, type CommandRunner } from './runner.js';

/** Completion parses a line many times over, and may be asked for at each keystroke. */
const LONGEST_COMPLETED = 1024;

/** What could replace the part of a line from `start` up to `end`. */
export interface Suggestions {
  readonly start: number;
  /** The cursor. */
  readonly end: number;
  readonly matches: string[];
}

/** Completes the end of `typed`. Call it inside a tick. Completers get `timeout` real milliseconds. */
export async function suggest(runner: CommandRunner, sender: CommandSender, typed: string, timeout: number) {
  const offset = aliasStart(typed);
  const line = typed.slice(offset);
  const found = line.length > LONGEST_COMPLETED ? [] : await gather(runner, sender, line, timeout);
  const fresh = found.filter(({ text, start }) => text !== line.slice(start) && !/\p{Cc}/u.test(text));
  const from = fresh.reduce((least, { start }) => Math.min(least, start), fresh[0]?.start ?? lastWordStart(line));
  const texts = new Set(fresh.map(({ text, start }) => line.slice(from, start) + text));
  const matches = firstInOrder(texts, String, MOST_COMPLETIONS);
  return { start: offset + from, end: typed.length, matches } satisfies Suggestions;
}

/** The same completions, each as a replacement for the last word. */
export function asLastWords(typed: string, { start, matches }: Suggestions): string[] {
  const wordStart = Math.max(lastWordStart(typed), aliasStart(typed));
  const before = typed.slice(0, wordStart);
  const lines = matches.map((match) => typed.slice(0, start) + match);
  return lines.filter((line) => startsLike(line, before)).map((line) => line.slice(wordStart));
}

async function gather(
  runner: CommandRunner,
  sender: CommandSender,
  line: string,
  timeout: number,
): Promise<PlacedCompletion[]> {
  const aliasEnd = wordEnd(line, 0);
  if (aliasEnd === line.length) return aliasesLike(runner, sender, line).map((text) => ({ text, start: 0 }));
  const invocation = runner.lookUp(sender, line);
  if (invocation === undefined) return [];

  const { cause, mapping, alias, args } = invocation;
  const lastWord = lastWordStart(line);
  const found: PlacedCompletion[] = [];
  const add = (completion: Completion): void => {
    if (typeof completion === 'object') found.push({ text: completion.text, start: aliasEnd + 1 + completion.start });
    else if (startsLike(String(completion), line.slice(lastWord))) {
      found.push({ text: String(completion), start: lastWord });
    }
  };
  const report = (error: unknown): void => mapping.owner.report(error, `a completer of ${mapping.meter.label}`);
  const waiting: Promise<void>[] = [];
  const take = (completions: Completions): void => {
    if (isThenable(completions)) waiting.push(Promise.resolve(completions).then(take).catch(report));
    else {
      for (const part of completions) {
        if (isThenable(part)) take(part);
        else add(part);
      }
    }
  };
  try {
    runner.engine.scope.run(mapping.meter, () => take(mapping.registrar.complete(cause, mapping, alias, args)));
  } catch (error) {
    report(error);
  }
  if (waiting.length > 0 && !(await settlesWithin(Promise.all(waiting), timeout))) {
    mapping.owner.logger.debug(`A completer of ${mapping.meter.label} was skipped after ${timeout} ms`);
  }
  return [...found];
}

/** `plugin:alias` is offered once a colon is typed, or where the command has no bare name. */
function aliasesLike(runner: CommandRunner, sender: CommandSender, typed: string): string[] {
  const wanted = typed.toLowerCase();
  const names: string[] = [];
  for (const [name, mapping] of runner.table.entries()) {
    if (!name.startsWith(wanted)) continue;
    if (name.includes(':') && !wanted.includes(':') && mapping.primaryAlias !== name) continue;
    if (runner.isOpenTo(mapping, sender)) names.push(name);
  }
  return names;
}
