import { jest } from '@jest/globals';
import fc from 'fast-check';
import { decodeUrlPath, encodeUrlPath, parseFolderPath, parsePath } from './paths.js';

const invalid = (rule) =>
  expect.objectContaining({ code: 'invalid_path', message: expect.stringContaining(rule) });

it.each(['/a', '/a b/ c ', '/.env', '/...', '/a..b/..c', '/a\\b', '/?#%&+', '/报告/😀.pdf'])(
  '%s is a path as it stands',
  (path) => expect(parsePath(path)).toBe(path),
);

it.each([
  ['', 'start with'],
  ['a/b', 'start with'],
  ...['/', '//a', '/a//b', '/a/', '/./a', '/a/.', '/a/../b', '/..'].map((path) => [
    path,
    'segment',
  ]),
  ...['/a\0', '/a\n', '/a\x7f', '/a\x85', '/a\ud800'].map((path) => [path, 'control']),
])('%j is refused with its rule', (path, rule) => {
  expect(() => parsePath(path)).toThrow(invalid(rule));
});

it('counts the bytes of the composed form, up to 2048', () => {
  expect(parsePath(`/a${'u\u0308\u0304'.repeat(1023)}`)).toBe(`/a${'\u01d6'.repeat(1023)}`);
  expect(() => parsePath(`/${'\u00fc'.repeat(1024)}`)).toThrow(invalid('2048 bytes'));
});

it('refuses megabytes of combining marks, which would take hours to normalize', () => {
  const marks = '\u0301'.repeat(1_000_000) + '\u0323'.repeat(1_000_000);
  expect(() => parsePath(`/a${marks}`)).toThrow(invalid('2048 bytes'));
});

it('normalizes only short pieces of a path whose marks cannot fit', () => {
  const normalize = jest.spyOn(String.prototype, 'normalize');
  const marks = '\u0301'.repeat(2000) + '\u0323'.repeat(2000);
  expect(() => parsePath(`/a${marks}`)).toThrow(invalid('2048 bytes'));
  const lengths = normalize.mock.contexts.map((text) => text.length);
  normalize.mockRestore();
  expect(Math.max(...lengths)).toBe(128);
});

it.each(['\u1f82', '\uac01', '\u0ccb', '\u1ec7', '\u{1109a}'])(
  'takes 2048 bytes of %s decomposed, wherever the pieces are cut',
  (character) => {
    for (let padding = 0; padding < 12; padding++) {
      const count = Math.floor((2047 - padding) / Buffer.byteLength(character));
      const path = `/${'a'.repeat(padding)}${character.repeat(count)}`;
      expect(parsePath(path.normalize('NFD'))).toBe(path);
    }
  },
);

it('takes the root and one trailing slash for a folder', () => {
  expect(['/', '/a', '/a/'].map(parseFolderPath)).toEqual(['/', '/a', '/a']);
  for (const path of ['', '//', '/a//']) expect(() => parseFolderPath(path)).toThrow(invalid(''));
});

it.each([
  ['/a+b', '/a+b'],
  ['/a%20b', '/a b'],
  ['/a%2520b', '/a%20b'],
  ['/a%252Fb', '/a%2Fb'],
  ['/100%', '/100%'],
  ['/50%off%21', '/50%off!'],
  ['/%c3%BC', '/\u00fc'],
])('the URL path %s is %s', (encoded, path) => {
  expect(decodeUrlPath(encoded)).toBe(path);
});

it.each([
  ['/a%2Fb', '%2F'],
  ['/a%2fb', '%2F'],
  ['/%ff', 'UTF-8'],
  ['/%c0%af', 'UTF-8'],
  ['/%ed%a0%80', 'UTF-8'],
  ['/%2e%2E/a', 'segment'],
  ['/a%00', 'control'],
])('the URL path %s is refused', (encoded, rule) => {
  expect(() => parsePath(decodeUrlPath(encoded))).toThrow(invalid(rule));
});

it('any text is refused or has one spelling, which survives a URL', () => {
  const piece = fc.oneof(
    fc.constantFrom('/', '.', '%', '2F', '+', '?', '\\', 'u', '\u0308'),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  let accepted = 0;
  const property = fc.property(fc.array(piece), (pieces) => {
    const text = `/${pieces.join('')}`;
    let path;
    try {
      path = parsePath(text);
    } catch (error) {
      return expect(error).toEqual(invalid('A path'));
    }
    accepted++;
    expect(parsePath(text.normalize('NFD'))).toBe(path);
    const { pathname } = new URL(`http://127.0.0.1${encodeUrlPath(path)}`);
    expect(parsePath(decodeUrlPath(pathname))).toBe(path);
  });
  fc.assert(property, { seed: 3, numRuns: 2000 });
  expect(accepted).toBeGreaterThan(1000);
});
