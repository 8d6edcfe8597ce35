// The examples of the scheduler page in Sponge's documentation, in its order. Each is written here in no more lines than
// the Java or Scala there, which has at least `lines` lines of code.
import { expect, test } from 'vitest';
import { loaderServer, pluginSource } from './support.js';

const TOP =
  "import { defer, observeOn, subscribeOn } from 'rxjs'; import { filterInWorker, Schedulers } from 'tickwright/rx';";

interface Example {
  title: string;
  lines: number;
  code: string;
  /** What it logs, tells the players, or kicks them with. */
  output: string[];
  /** Virtual seconds that it needs. */
  seconds?: number;
}

const EXAMPLES: Example[] = [
  {
    title: 'a function',
    lines: 2,
    code: "Task.builder().execute(() => logger.info('Yay! Schedulers!')).submit(plugin);",
    output: ['Yay! Schedulers!'],
  },
  {
    title: 'a function that takes its task',
    lines: 1,
    code: "Task.builder().execute((task) => logger.info('Yay! Schedulers! :' + task.name)).submit(plugin);",
    output: ['Yay! Schedulers! :probe-S-1'],
  },
  {
    title: 'an async task every five minutes',
    lines: 4,
    code: `const task = Task.builder().execute(job(() => logger.info('Yay! Schedulers!')))
      .async().delay(100, 'milliseconds').interval(5, 'minutes')
      .name('ExamplePlugin - Fetch Stats from Database').submit(plugin);`,
    output: ['Yay! Schedulers!', 'Yay! Schedulers!'],
    seconds: 301,
  },
  {
    title: 'a task that cancels itself',
    lines: 9,
    code: `let seconds = 60;
      Task.builder().execute((task) => {
        server.players.broadcast(\`Remaining Time: \${--seconds}s\`);
        if (seconds < 1) task.cancel();
      }).interval(1, 'seconds').name('Self-Cancelling Timer Task').submit(plugin);`,
    output: Array.from({ length: 60 }, (_, index) => `Remaining Time: ${59 - index}s`),
    seconds: 65,
  },
  {
    title: 'a sync executor',
    lines: 4,
    code: `const executor = server.scheduler.createSyncExecutor(plugin);
      executor.submit(() => logger.info('now'));
      executor.schedule(() => logger.info('later'), 10, 'seconds');`,
    output: ['now', 'later'],
    seconds: 10,
  },
  {
    title: 'CompletableFuture',
    lines: 6,
    code: `job(() => 42)()
      .then((awesomeValue) => logger.info(\`\${awesomeValue} \${server.inTick}\`))
      .then(() => logger.info(\`\${server.inTick}\`));`,
    output: ['42 true', 'true'],
  },
  {
    title: 'RxJava',
    lines: 11,
    code: `const sync = Schedulers.from(plugin.sync);
      defer(() => server.players.online()).pipe(
        subscribeOn(sync),
        filterInWorker(job((player) => player.name === 'Flards'), { select: (player) => player.snapshot() }),
        observeOn(sync),
      ).subscribe((player) => player.kick('Computer says no'));`,
    output: ['Computer says no'],
  },
  {
    title: "Scala's Future",
    lines: 9,
    code: `const future = job(() => 1)();
      future.then((value) => logger.info(\`\${value} \${server.inTick}\`));
      future.then(() => 42).then(job((value) => logger.info(\`\${value}\`)));`,
    output: ['1 true', '42'],
  },
];

test.for(EXAMPLES)('$title', async ({ lines, code, output, seconds = 0 }) => {
  const source = pluginSource(`const { logger, server } = plugin; return () => { ${code} };`, TOP);
  const { run, server, logs, waitFor } = await loaderServer({ 'index.ts': source }, { tickRate: 1 });
  const told = [];
  const hear = (text: unknown) => void told.push(String(text));
  await server.players.connect({ name: 'Flards', onMessage: hear, onKick: hear });
  await server.players.connect({ name: 'Alex', onKick: hear });
  const start = await run();
  const heard = () => [...logs.filter(({ plugin }) => plugin === 'probe').map(({ msg }) => msg), ...told];

  start();
  await waitFor(() => heard().length > 0);
  await server.step(seconds);
  await waitFor(() => heard().length >= output.length);
  expect(heard()).toEqual(output);
  expect(code.split('\n').length).toBeLessThanOrEqual(lines);
});
