// One suite for both engines. It is one file so that it needs one PostgreSQL.
import { testPostgres } from '../support/postgres.js';
import { databaseTests } from './database-suite.js';
import { holderTests } from './holder-suite.js';
import { onEachEngine } from './support.js';

onEachEngine(testPostgres(), (engine) => {
  holderTests(engine);
  databaseTests(engine);
});
