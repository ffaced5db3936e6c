import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findRegion } from './s3-region.js';

const folder = mkdtempSync(join(tmpdir(), 'pathgate-aws-'));
const FILES = {
  AWS_CONFIG_FILE: join(folder, 'config'),
  AWS_SHARED_CREDENTIALS_FILE: join(folder, 'credentials'),
};
writeFileSync(
  FILES.AWS_CONFIG_FILE,
  `[profile bare]
sso_region = ca-central-1
# region = ca-west-1
[default]
region=eu-west-1\r
[profile files] ; a comment
region = ap-south-1 # another
[profile both]
region = us-west-1`,
);
writeFileSync(FILES.AWS_SHARED_CREDENTIALS_FILE, '[both]\nregion = us-west-2\n');
afterAll(() => rmSync(folder, { recursive: true }));

it.each([
  [{}, 'eu-west-1'],
  [{ AWS_PROFILE: 'files', AWS_REGION: '' }, 'ap-south-1'],
  [{ AWS_PROFILE: 'both' }, 'us-west-2'],
  [{ AWS_PROFILE: 'bare' }, 'us-east-1'],
  [{ AWS_CONFIG_FILE: join(folder, 'absent') }, 'us-east-1'],
  [{ AWS_DEFAULT_REGION: 'eu-north-1' }, 'eu-north-1'],
  [{ AWS_REGION: 'auto', AWS_DEFAULT_REGION: 'eu-north-1' }, 'auto'],
])('the region with %j is %s', (env, region) => {
  expect(findRegion({ ...FILES, ...env })).toBe(region);
});
