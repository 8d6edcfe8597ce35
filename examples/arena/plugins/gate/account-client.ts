import { currentJob } from 'tickwright/worker';
import { z } from 'zod';

const Account = z.object({ ban: z.string().nullable() });

/** Runs in a job. */
export async function askAbout(service: string, name: string) {
  const url = new URL(service);
  url.searchParams.set('name', name);
  const response = await fetch(url, { signal: currentJob().signal });
  const body = await response.text();
  if (!response.ok) throw new Error(`The account service answered ${response.status}.`);
  return Account.parse(JSON.parse(body));
}
