import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

it('plays the demo to its end, with each refusal and its reason', async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [
    'scripts/demo.js',
    '--megabytes',
    '8',
  ]);
  expect(stdout.match(/The same bytes came back/g)).toHaveLength(2);
  expect(
    [...stdout.matchAll(/^< 403 \{"code":"(\w+)","message":"./gm)].map(([, code]) => code),
  ).toEqual(['permission_denied', 'permission_denied', 'origin_not_allowed', 'invalid_credential']);
});
