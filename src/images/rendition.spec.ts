import { createHash, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { digestOf, keyOf, RENDERING_MODULES } from './rendition.js';

it('gives a rendition another key under another version of the renderer', () => {
  const spec = { source: { blobId: 'b' }, stages: [{ w: 1 }], watermarks: new Map() };
  expect(keyOf(spec, 'one')).not.toBe(keyOf(spec, 'two'));
});

it('takes its version from every module of this folder that a rendering runs', () => {
  const reached = new Set(['render-image']);
  for (const name of reached) {
    const source = readFileSync(`src/images/${name}.ts`, 'utf8');
    for (const [, imported] of source.matchAll(/from '\.\/(.+)\.js'/g)) reached.add(imported);
  }
  expect([...reached].sort()).toEqual(RENDERING_MODULES);
});

it('lets other work run while it hashes a large rendition', async () => {
  const bytes = randomBytes(3_500_000);
  let hasRun = false;
  setImmediate(() => (hasRun = true));
  const digest = await digestOf(bytes);
  expect([digest, hasRun]).toEqual([createHash('sha256').update(bytes).digest('base64url'), true]);
});
