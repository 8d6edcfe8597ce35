import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OrderedLink } from '#src/remote/link.js';

function messageOf(size: number, index: number) {
  const message = Buffer.alloc(size, index);
  message.writeUInt32LE(size);
  return message;
}

test('messages arrive whole, in order and once, whatever happens to frames', () => {
  const sizes = fc.array(fc.oneof(fc.integer({ min: 4, max: 40 }), fc.integer({ min: 262_130, max: 600_000 })));
  const fates = fc.array(fc.constantFrom('pass', 'pass', 'lose', 'repeat', 'delay'), { maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(sizes, sizes, fates, (first, second, plan) => {
      const sent = [first, second].map((list) => list.map(messageOf));
      const received = [[], []];
      const air = [];
      const links = [0, 1].map(
        (side) =>
          new OrderedLink(
            (frame) => air.push({ to: 1 - side, frame }),
            (message) => received[1 - side].push(message),
          ),
      );
      links.forEach((link, side) => sent[side].forEach((message) => link.send(message)));
      for (let beat = 0; beat < 300 && !links.every((link) => link.isDrained); beat++) {
        for (const link of links) link.flush();
        for (const link of links) link.beat();
        for (const each of air.splice(0)) {
          const fate = plan.pop() ?? 'pass';
          if (fate === 'pass' || fate === 'repeat') links[each.to].receive(each.frame);
          if (fate === 'delay' || fate === 'repeat') air.push(each);
        }
      }
      expect(received.map((list) => list.length)).toEqual(sent.map((list) => list.length));
      expect(sent.every((list, side) => list.every((message, at) => message.equals(received[side][at])))).toBe(true);
    }),
    { seed: 8, numRuns: 60 },
  );
});

test('a peer that does not answer is sent about 1 MiB, once', () => {
  let bytes = 0;
  const link = new OrderedLink(
    ({ payload }) => (bytes += payload?.length ?? 0),
    () => {},
  );
  link.send(messageOf(20 * 2 ** 20, 0));
  link.flush();
  for (let beat = 0; beat < 50; beat++) link.beat();
  expect(bytes).toBe(2 ** 20);
});
