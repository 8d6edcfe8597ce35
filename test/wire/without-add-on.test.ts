import { expect, test } from 'vitest';
import { runNode } from '../support/program.js';

test('a leading byte order mark crosses where msgpackr has no native add-on', async () => {
  const script = `process.env.MSGPACKR_NATIVE_ACCELERATION_DISABLED = 'true';
    const { isNativeAccelerationEnabled } = await import('msgpackr');
    const { Copier } = await import('#src/wire/values/copier.js');
    const { pack, unpack } = await import('#src/wire/values/pack.js');
    const { revive } = await import('#src/wire/values/revive.js');
    const text = '\\ufeff' + 'a'.repeat(200);
    const arrived = revive(unpack(pack(new Copier().copy([{ [text]: text }], 'args', 'a test'))));
    console.log(JSON.stringify([isNativeAccelerationEnabled, arrived[0][text] === text]));`;
  const { stdout, stderr } = await runNode(['--input-type=module', '--eval', script]);
  expect(stdout.trim(), stderr).toBe('[false,true]');
});
