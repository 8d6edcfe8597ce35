// One file, so that it needs one PostgreSQL.
import { describe } from 'vitest';
import { onEachEngine } from '../storage/support.js';
import { hasPostgres, testPostgres } from '../support/postgres.js';
import { limitTests, localTests } from './local-suite.js';
import { permissionTests } from './permissions-suite.js';
import { serverTests } from './servers-suite.js';

const postgres = testPostgres();

onEachEngine(postgres, (engine) => localTests(engine.create));
describe('in memory', () => limitTests());
describe.skipIf(!hasPostgres)('between servers', () => serverTests(postgres));
describe.skipIf(!hasPostgres)('shared permissions', () => permissionTests(postgres));
