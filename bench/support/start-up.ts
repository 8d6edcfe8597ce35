import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** From the spawn to the first output that holds `sign`. */
export async function timeTo(sign: string, args: string[]): Promise<number> {
  // With extra certificates, Node takes several times as long to start, which would flatter the ratio.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const start = performance.now();
  const child = spawn(process.execPath, args, { env, stdio: ['pipe', 'pipe', 'inherit'] });
  let [output, time] = ['', NaN];
  child.stdin.on('error', () => {}).end('tick\nstop\n');
  child.stdout.on('data', (chunk: Buffer) => {
    if ((output += chunk.toString()).includes(sign) && Number.isNaN(time)) time = performance.now() - start;
  });
  await once(child, 'close');
  if (Number.isNaN(time) || output.includes('Not loaded')) throw new Error(`It did not start:\n${output}`);
  return time;
}
