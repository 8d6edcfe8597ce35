import fc from 'fast-check';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { checkOptions } from '#src/core/checks.js';
import { PluginUnloadedError } from '#src/core/errors.js';
import { nearest } from '#src/core/text/nearest.js';
import { Owner } from '#src/core/ownership/owner.js';
import { printable } from '#src/core/text/printable.js';
import { Queue } from '#src/core/queue.js';

test('a queue behaves as an array does under any mix of operations', () => {
  const operations = fc.array(fc.constantFrom('push', 'push', 'unshift', 'shift'), { maxLength: 300, size: 'max' });
  fc.assert(
    fc.property(operations, (steps) => {
      const queue = new Queue();
      const model = [];
      steps.forEach((step, index) => {
        if (step === 'shift') return expect(queue.shift()).toBe(model.shift());
        queue[step](index);
        model[step](index);
      });
      expect(queue.drain()).toEqual(model);
    }),
    { seed: 1 },
  );
});

test('an owner runs every disposer, newest first, even when one throws', () => {
  const owner = new Owner('shop', pino({ level: 'silent' }));
  const ran = [];
  owner.own(() => ran.push('first'));
  owner.own(() => {
    throw new Error('broken');
  });
  owner.own(() => ran.push('withdrawn'))();
  owner.own(() => ran.push('last'));
  owner.close(new PluginUnloadedError('unloaded'));
  expect(ran).toEqual(['last', 'first']);
  expect(owner.errors).toBe(1);
  expect(owner.signal.reason.code).toBe('PLUGIN_UNLOADED');
});

test('a misspelt option names the nearest real one', () => {
  expect(() => checkOptions('f()', { tikcRate: 1 }, ['tickRate', 'dir'])).toThrow("Did you mean 'tickRate'?");
  expect(nearest('banana', ['tickRate', 'dir'])).toBeUndefined();
});

test('control characters are escaped for terminals', () => {
  expect(printable('a\u001b[2J\nb\u202e')).toBe('a\\u001b[2J\\nb\\u202e');
});
