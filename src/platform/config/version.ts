import { createRequire } from 'node:module';

export const { version: VERSION } = createRequire(import.meta.url)('pathgate/package.json') as {
  version: string;
};
