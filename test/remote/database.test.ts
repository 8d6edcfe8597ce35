import { expect, test } from 'vitest';
import { folderWith } from '../support/folder.js';
import { hasPostgres, testPostgres } from '../support/postgres.js';
import { copyOfFolder, noRedis, redisForTest, remoteServer, workerForTest } from './support.js';

const postgres = testPostgres();

test.skipIf(noRedis || !hasPostgres)("a remote job shares its plugin's tables through PostgreSQL", async () => {
  const [storage, redis] = await Promise.all([postgres.database(), redisForTest()]);
  const dir = copyOfFolder(folderWith({ 'server.conf': `storage = "${storage}"` }));
  const [{ jobs, open, until }] = await Promise.all([
    remoteServer(redis.url, { storage }),
    workerForTest(redis.url, [], dir),
  ]);
  await until(open({ remote: false }).query("create table notes as select 'from the server' as note"));
  expect(await until(jobs.query('select note from notes'))).toEqual([{ note: 'from the server' }]);
});
