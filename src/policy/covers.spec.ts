import fc from 'fast-check';
import { access, childrenOf, entry, everythingIn, READ } from '../../test/support/access.js';
import {
  anyAccess,
  anyEntry,
  anyRights,
  referenceCovers,
} from '../../test/support/reference-policy.js';
import { assertCoversInSteps, coversInSteps } from './covers.js';

function covers(rights, asked) {
  const steps = coversInSteps(rights, asked);
  let step = steps.next();
  while (!step.done) step = steps.next();
  return step.value;
}

const held = (each) => [{ source: 'API key', access: each }];
const slugs = (...downloadFile) => ({ read: { file: { downloadFile } } });
const tags = (...write) => ({ tagPermissions: { write } });

/** Two accesses that differ in one entry, where the answer is hardest to get right. */
const nearMisses = fc
  .tuple(fc.array(anyEntry, { minLength: 2, maxLength: 8 }), anyEntry, fc.nat(2))
  .map(([shared, extra, place]) => {
    const [small, large] = [access(...shared), access(...shared, extra)];
    const capped = [{ ...held(small)[0], ceiling: held(large)[0] }];
    return [
      [held(small), large],
      [held(large), small],
      [capped, small],
    ][place];
  });

it.each([
  ['unrelated accesses', fc.tuple(anyRights, anyAccess)],
  ['accesses that differ in one entry', nearMisses],
])('agrees with trying every path, for %s', (_, pairs) => {
  const seen = { true: 0, false: 0 };
  const property = fc.property(pairs, ([rights, asked]) => {
    const expected = referenceCovers(rights, asked);
    seen[expected]++;
    expect(covers(rights, asked)).toBe(expected);
  });
  fc.assert(property, { seed: 2, numRuns: 400 });
  expect(Math.min(seen.true, seen.false)).toBeGreaterThan(40);
});

const closed = entry('/a/b/secret', 'This', slugs());
const allButOne = access(...everythingIn('/a', READ).pathPermissions, closed);

it.each([
  ['a subfolder of a tree', everythingIn('/a'), everythingIn('/a/b'), true],
  ['a tree, with its children alone', childrenOf('/a'), everythingIn('/a'), false],
  ['a neighbour that shares the prefix', everythingIn('/a'), childrenOf('/ab'), false],
  ['a folder with a closed file', allButOne, childrenOf('/a/b', READ), false],
  ['the same, closing it too', allButOne, access(entry('/a/b', 'Children', READ), closed), true],
  ['a longer prefix', childrenOf('/', slugs('t*')), childrenOf('/', slugs('th*')), true],
  ['a prefix, with its stem', childrenOf('/', slugs('th')), childrenOf('/', slugs('th*')), false],
  ['a tag with the prefix', tags('user-*'), tags('user-1'), true],
  ['any tag, with a prefix', tags('user-*'), tags('*'), false],
  ['a denial, with nothing', {}, access(closed), true],
])('asking for %s', (_, has, asked, expected) => {
  expect(covers(held(has), asked)).toBe(expected);
});

it('names an example of what is too much', () => {
  expect(() => [
    ...assertCoversInSteps(held(allButOne), childrenOf('/a/b', READ), 'The token'),
  ]).toThrow('The token would allow downloadFile as "*" on /a/b/secret, which the caller may not.');
});

it('can be interrupted at each path and at each slug', () => {
  const folders = Array.from({ length: 200 }, (_, n) => entry(`/${n}`, 'This', READ));
  const names = Array.from({ length: 100 }, (_, n) => `slug-${n}`);
  const countSteps = (asked) =>
    [...assertCoversInSteps(held(everythingIn('/')), asked, 'It')].length;
  expect(countSteps(access(...folders))).toBeGreaterThanOrEqual(200);
  expect(countSteps(childrenOf('/', slugs(...names)))).toBeGreaterThanOrEqual(100);
});
