// One suite for both engines. It is one file so that it needs one PostgreSQL.
import { describe } from 'vitest';
import { hasPostgres, testPostgres } from '../support/postgres.js';
import { databaseTests } from './database-suite.js';
import { holderTests } from './holder-suite.js';
import { sampleTests } from './samples-suite.js';
import { sharedTests } from './shared-suite.js';
import { onEachEngine } from './support.js';
import { transferTests } from './transfer-suite.js';

const postgres = testPostgres();

onEachEngine(postgres, (engine) => {
  holderTests(engine);
  databaseTests(engine);
  transferTests(engine);
  sampleTests(engine);
});
describe.skipIf(!hasPostgres)('servers that share PostgreSQL', () => sharedTests(postgres));
