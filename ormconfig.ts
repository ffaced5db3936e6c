// The data source for TypeORM's CLI: `npm run typeorm -- migration:show`.
import { ENTITIES } from './src/entities.js';
import { loadEnvFile, readSettings } from './src/platform/config/config.js';
import { createDataSource } from './src/platform/database/data-source.js';
import { findEmbeddedPostgres } from './src/platform/embedded-postgres/embedded-postgres.js';

loadEnvFile();
const { databaseUrl, dataDir } = readSettings(process.env);
const url = databaseUrl ?? (await findEmbeddedPostgres(dataDir));
if (!url)
  throw new Error('Set DATABASE_URL, or start the server so that its embedded database runs.');

export default createDataSource(url, ENTITIES);
