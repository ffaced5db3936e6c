import base from './jest.config.js';

/** Tests that need Chromium, nginx, PgBouncer, a standby or an S3 server, or that move gigabytes. */
export default {
  ...base,
  roots: ['<rootDir>/test/system'],
  testPathIgnorePatterns: [],
  maxWorkers: 1,
  testTimeout: 600_000,
};
