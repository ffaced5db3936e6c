import fc from 'fast-check';
import { access, childrenOf, entry, everythingIn } from '../../test/support/access.js';
import {
  anyRights,
  PATH_NEEDS,
  referenceAllows,
  TAG_NEEDS,
} from '../../test/support/reference-policy.js';
import { decide } from './decide.js';
import { mayTag } from './rights.js';

const NOW = 1_900_000_000_000;
const ALL = [{ source: 'API key', access: 'everything' }];
const slugs = (...downloadFile) => ({ read: { file: { downloadFile } } });
const create = (createFile) => ({ write: { file: { createFile } } });
const token = (...entries) => [{ source: 'token', access: access(...entries) }];

function decision(grant, request) {
  const need = { permission: 'downloadFile', path: '/a/b', ...request };
  return decide({ rights: ALL, origins: [], deadlines: [], lineage: {}, ...grant }, need, NOW);
}
const outcome = (grant, request) => decision(grant, request).code ?? 'allowed';

describe('against the reference', () => {
  it('agrees on every path, permission, slug and tag', () => {
    const seen = { true: 0, false: 0 };
    const property = fc.property(anyRights, (rights) => {
      const differing = [...PATH_NEEDS, ...TAG_NEEDS].find((need) => {
        const allowed = need.tag ? mayTag(rights, need.tag) : decision({ rights }, need).allowed;
        seen[allowed]++;
        return allowed !== referenceAllows(rights, need);
      });
      expect(differing).toBeUndefined();
    });
    fc.assert(property, { seed: 1, numRuns: 250 });
    expect(Math.min(seen.true, seen.false)).toBeGreaterThan(10_000);
  });
});

describe('scopes', () => {
  it.each([
    ['/users/ann', '/users/ann', ['This']],
    ['/users/ann', '/users/ann/a.png', ['Children']],
    ['/users/ann', '/users/ann/x/a.png', ['Grandchildren+']],
    ['/users/ann', '/users/ann/x/y/z/a.png', ['Grandchildren+']],
    ['/users/ann', '/users/anna/a.png', []],
    ['/users/ann', '/users/Ann/a.png', []],
    ['/users/ann', '/users', []],
    ['/', '/', ['This']],
    ['/', '/a.png', ['Children']],
    ['/', '/x/a.png', ['Grandchildren+']],
  ])('of %s, the path %s is in %j', (folder, path, expected) => {
    const opening = ['This', 'Children', 'Grandchildren+'].filter(
      (scope) => decision({ rights: token(entry(folder, scope, slugs('*'))) }, { path }).allowed,
    );
    expect(opening).toEqual(expected);
  });
});

describe('overlapping entries', () => {
  const outer = (permissions) => entry('/', 'Grandchildren+', permissions);
  const inner = (permissions) => entry('/a', 'Children', permissions);

  it.each([
    ['a deeper denial closes', [outer(slugs('*')), inner(slugs())], false, 1],
    ['a deeper allowance reopens', [inner(slugs('*')), outer(slugs())], true, 0],
    ['a deeper list replaces', [outer(slugs('raw')), inner(slugs('thumb'))], false, 1],
    ['a deeper silence leaves it open', [outer(slugs('*')), inner(create(false))], true, 0],
    ['a denial wins at equal depth', [inner(slugs('*')), inner(slugs())], false, 1],
    ['lists join at equal depth', [inner(slugs('thumb')), inner(slugs('ra*'))], true, 1],
    ['nothing stated means no', [inner(create(true))], false, undefined],
  ])('%s, and the deciding entry is named', (_, entries, allowed, index) => {
    const made = decision({ rights: token(...entries) });
    expect([made.allowed, made.rule?.index]).toEqual([allowed, index]);
  });

  it('names the ceiling when that refuses', () => {
    const ceiling = { source: 'ceiling', access: childrenOf('/other') };
    const rights = [{ source: 'token', access: everythingIn('/'), ceiling }];
    expect(decision({ rights })).toMatchObject({ allowed: false, rule: { source: 'ceiling' } });
  });
});

it.each([
  ['just before its end', { deadlines: [{ at: NOW + 1 }] }, 'allowed'],
  ['at its end', { deadlines: [{ at: NOW }] }, 'expired'],
  ['past one end of two', { deadlines: [{ at: NOW + 1 }, { at: NOW - 1 }] }, 'expired'],
  ['as far ahead as allowed', { deadlines: [{ at: NOW + 60_000, maxAhead: 60 }] }, 'allowed'],
  ['further ahead', { deadlines: [{ at: NOW + 60_001, maxAhead: 60 }] }, 'expiry_too_far'],
  ['whose end is not a number', { deadlines: [{ at: NaN }] }, 'expired'],
  ['whose start is not a number', { notBefore: NaN }, 'not_yet_valid'],
  ['at its start', { notBefore: NOW }, 'allowed'],
  ['before its start', { notBefore: NOW + 1 }, 'not_yet_valid'],
  ['expired and without rights', { deadlines: [{ at: NOW }], rights: [] }, 'expired'],
])('a grant %s', (_, grant, expected) => {
  expect(outcome(grant)).toBe(expected);
});

it.each([
  [[], undefined, 'allowed'],
  [[['https://a.test']], 'https://a.test', 'allowed'],
  [[['https://a.test']], undefined, 'origin_not_allowed'],
  [[[]], 'https://a.test', 'origin_not_allowed'],
  [[['https://a.test'], ['https://b.test']], 'https://a.test', 'origin_not_allowed'],
])('the origin lists %j, from %s', (origins, origin, expected) => {
  expect(outcome({ origins }, { origin })).toBe(expected);
});

describe("a link's terms", () => {
  const GET = { method: 'get', path: '/a/b', reach: 'file' };
  const PUT = { ...GET, method: 'put' };

  it.each([
    ['its file', GET, {}, true],
    ['another file', GET, { path: '/a/bc' }, false],
    ['details', GET, { permission: 'getFileDetails' }, false],
    ['an upload by a GET link', GET, { permission: 'createFile' }, false],
    ['a download by a PUT link', PUT, {}, false],
    ['a delete by a PUT link', PUT, { permission: 'deleteFile' }, false],
    ['an overwrite', PUT, { permission: 'overwriteFile' }, true],
    ['a barred overwrite', { ...PUT, overwrite: false }, { permission: 'overwriteFile' }, false],
    ['another slug', { ...GET, slug: 'thumb' }, {}, false],
    ['a file in its folder', { ...GET, reach: 'folder' }, { path: '/a/b/c/d' }, true],
    ["a file at its folder's path", { ...GET, reach: 'folder' }, {}, false],
    ["its folder's neighbour", { ...GET, reach: 'folder' }, { path: '/a/bc/d' }, false],
    ['a path with its prefix', { ...GET, reach: 'prefix' }, { path: '/a/bc/d' }, true],
  ])('on %s', (_, link, request, allowed) => {
    expect(decision({ link }, request).allowed).toBe(allowed);
  });

  it('give nothing that the issuer lacks', () => {
    expect(outcome({ link: GET, rights: token() })).toBe('permission_denied');
  });
});
