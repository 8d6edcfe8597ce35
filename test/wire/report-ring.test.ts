import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ReportRing } from '#src/wire/shared-memory/report-ring.js';

test('reports of any size arrive whole and in order, through the ring or the port', () => {
  const size = fc.oneof(fc.integer({ min: 8, max: 100 }), fc.integer({ min: 8, max: 1_200_000 }));
  const steps = fc.array(fc.option(size, { freq: 2 }), { minLength: 40, maxLength: 80 });
  const routes = new Set();
  const property = fc.property(steps, (sizes) => {
    const writer = new ReportRing();
    const reader = new ReportRing(writer.memory);
    const [port, sent, received] = [[], [], []];
    const summary = (report) => [report.length, report[0], report.at(-1)];
    const takeOne = () => {
      if (!reader.isEmpty) received.push(summary(reader.take()));
      else if (port.length > 0) {
        reader.tookFromPort();
        received.push(summary(port.shift()));
      }
    };
    for (const each of sizes) {
      if (each === null) {
        takeOne();
        continue;
      }
      const room = writer.reserve(each);
      const report = (room ?? Buffer.alloc(each)).fill(sent.length);
      sent.push(summary(report));
      routes.add(room === undefined ? 'port' : 'ring');
      if (room === undefined) port.push(report);
      else writer.publish();
    }
    for (const _ of sizes) takeOne();
    expect(received).toEqual(sent);
  });
  fc.assert(property, { seed: 7, numRuns: 60 });
  expect(routes).toEqual(new Set(['ring', 'port']));
});
