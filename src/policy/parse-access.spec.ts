import fc from 'fast-check';
import { access, childrenOf, entry, READ } from '../../test/support/access.js';
import { anyAccess } from '../../test/support/reference-policy.js';
import { parseAccess } from './parse-access.js';

const FIRST = 'access.pathPermissions[0]';
const slugs = (downloadFile) => childrenOf('/a', { read: { file: { downloadFile } } });

function blamed(value) {
  try {
    parseAccess(value, 'access');
    return undefined;
  } catch (error) {
    expect(error.code).toBe('invalid_request');
    return Object.keys(error.details).join();
  }
}

it('keeps a good access as it is', () => {
  const property = fc.property(anyAccess, (value) => {
    expect(parseAccess(value, 'access')).toEqual(value);
  });
  fc.assert(property, { seed: 5, numRuns: 200 });
});

it('composes a path and drops its trailing slash', () => {
  expect(parseAccess(childrenOf('/Menu\u0308/'), 'access')).toEqual(childrenOf('/Men\u00fc'));
});

it.each([
  [null, 'access'],
  [[], 'access'],
  [{ pathPermission: [] }, 'access.pathPermission'],
  [JSON.parse('{"__proto__": {}}'), 'access.__proto__'],
  [{ pathPermissions: {} }, 'access.pathPermissions'],
  [access({ permissions: READ }), `${FIRST}.match`],
  [access(entry('/a', 'Children')), `${FIRST}.permissions`],
  [access(entry('/a', 'children', READ)), `${FIRST}.match.scope`],
  [childrenOf('a'), `${FIRST}.match.path`],
  [childrenOf('/a/../b'), `${FIRST}.match.path`],
  [childrenOf('/a', { read: true }), `${FIRST}.permissions.read`],
  [
    childrenOf('/a', { read: { file: { deleteFile: false } } }),
    `${FIRST}.permissions.read.file.deleteFile`,
  ],
  [
    childrenOf('/a', { write: { file: { createFile: 'false' } } }),
    `${FIRST}.permissions.write.file.createFile`,
  ],
  [slugs(true), `${FIRST}.permissions.read.file.downloadFile`],
  [slugs(['raw', '\0']), `${FIRST}.permissions.read.file.downloadFile[1]`],
  [{ tagPermissions: { read: [] } }, 'access.tagPermissions.read'],
  [{ tagPermissions: { write: '*' } }, 'access.tagPermissions.write'],
])('refuses %j at %s', (value, at) => {
  expect(blamed(value)).toBe(at);
});

it('bounds the entries, the patterns and the size', () => {
  const entries = (count, path = '/a') => access(...Array(count).fill(entry(path, 'This', READ)));
  const tags = (count) => ({ tagPermissions: { write: Array(count).fill('a') } });
  expect([entries(250), tags(100)].map(blamed)).toEqual([undefined, undefined]);
  expect([entries(251), tags(101), entries(70, '/'.padEnd(2000, 'a'))].map(blamed)).toEqual([
    'access.pathPermissions',
    'access.tagPermissions.write',
    'access',
  ]);
});

it('refuses an unknown key in any object, however deep', () => {
  const objectsIn = (value) =>
    typeof value === 'object'
      ? [...(Array.isArray(value) ? [] : [value]), ...Object.values(value).flatMap(objectsIn)]
      : [];
  const property = fc.property(anyAccess, fc.nat(), (good, pick) => {
    const value = JSON.parse(JSON.stringify(good));
    const objects = objectsIn(value);
    objects[pick % objects.length].stray = false;
    expect(blamed(value)).toMatch(/^access.*\.stray$/);
  });
  fc.assert(property, { seed: 6, numRuns: 300 });
});
