import fc from 'fast-check';
import { parentOf, parsePath } from '../../policy/paths.js';
import { resolveUploadPath } from './upload-path.js';

const NOW = new Date('2031-02-03T04:05:06.007Z');
const BY_NAME = { folderPath: '/in', fileName: '{ORIGINAL_FILE_NAME}{ORIGINAL_FILE_EXT}' };

function outcomeOf(path, originalName = undefined, now = NOW) {
  try {
    return resolveUploadPath(path, originalName, now);
  } catch ({ code }) {
    return code;
  }
}

describe('resolveUploadPath', () => {
  it.each([
    ['/{UTC_DATE}/{UTC_TIME}', undefined, '/2031-02-03/04-05-06'],
    ['/{UTC_YEAR}.{UTC_MONTH}.{UTC_DAY}', undefined, '/2031.02.03'],
    ['/{UTC_HOUR}.{UTC_MINUTE}.{UTC_SECOND}.{UTC_MILLISECOND}', undefined, '/04.05.06.007'],
    ['/{ORIGINAL_FILE_NAME}-v2{ORIGINAL_FILE_EXT}', 'a.tar.gz', '/a.tar-v2.gz'],
    ['/{ORIGINAL_FILE_NAME}-v2{ORIGINAL_FILE_EXT}', '.env', '/.env-v2'],
    ['/a{ORIGINAL_FILE_EXT}', undefined, '/a'],
    ['/\\{UTC_YEAR} {draft} {constructor}', undefined, '/{UTC_YEAR} {draft} {constructor}'],
    [BY_NAME, 'C:\\Users\\ann\\a.txt', '/in/a.txt'],
    [BY_NAME, '{UTC_YEAR} $& $1.txt', '/in/{UTC_YEAR} $& $1.txt'],
    [BY_NAME, 'Menu\u0308.pdf', '/in/Men\u00fc.pdf'],
    [{ ...BY_NAME, fileNameFallback: 'unnamed' }, undefined, '/in/unnamed'],
    [{ ...BY_NAME, fileNameFallback: 'unnamed' }, 'a.txt', '/in/a.txt'],
    [{ folderPath: '/', fileName: 'a', fileNameFallback: 'b' }, undefined, '/a'],
    [{ folderPath: '/in/', fileName: 'a' }, undefined, '/in/a'],
    [{ folderPath: 'in', fileName: 'a' }, undefined, '/uploads/in/a'],
    [
      { fileName: '{UTC_DAY}', fileNameVariablesEnabled: false },
      'a',
      '/uploads/2031/02/03/{UTC_DAY}',
    ],
    [
      { folderPath: '/{UTC_DAY}', folderPathVariablesEnabled: false, fileName: '{UTC_DAY}' },
      undefined,
      '/{UTC_DAY}/03',
    ],
    [BY_NAME, undefined, 'invalid_request'],
    ['/{UNIQUE_DIGITS_0}', undefined, 'invalid_request'],
    ['/{UNIQUE_DIGITS_21}', undefined, 'invalid_request'],
    [BY_NAME, '..', 'invalid_path'],
    [{ folderPath: '../in' }, 'a', 'invalid_path'],
    ['a.txt', undefined, 'invalid_path'],
  ])('%j with the original name %j gives %j', (path, originalName, expected) => {
    expect(outcomeOf(path, originalName)).toBe(expected);
  });

  it.each([
    [{}, 'a.txt', /^\/uploads\/2031\/02\/03\/\w{10}-a\.txt$/],
    [{ folderPath: '/in' }, undefined, /^\/in\/\w{10}$/],
    ['/{UNIQUE_DIGITS_20}', undefined, /^\/[1-9A-HJ-NP-Za-km-z]{20}$/],
  ])('%j with the original name %j differs each time', (path, originalName, pattern) => {
    expect(outcomeOf(path, originalName)).toMatch(pattern);
    expect(outcomeOf(path, originalName)).not.toBe(outcomeOf(path, originalName));
  });

  it('has time tokens that sort oldest first, and newest first', () => {
    const times = fc.uniqueArray(fc.nat({ max: 2 ** 43 }), { minLength: 2, maxLength: 2 });
    const property = fc.property(times, ([a, b]) => {
      const isBefore = (path) =>
        outcomeOf(path, '', new Date(a)) < outcomeOf(path, '', new Date(b));
      expect(isBefore('/{UTC_TIME_TOKEN}')).toBe(a < b);
      expect(isBefore('/{UTC_TIME_TOKEN_INVERSE}')).toBe(a > b);
    });
    fc.assert(property, { seed: 5 });
  });

  it('gives a valid path in the folder asked for, or a refusal, for any names', () => {
    const pieces = [...'{}/\\.$\0\ud800é_9', '..', 'UTC_', '{UTC_DATE}', '{UNIQUE_DIGITS_', '3}'];
    const variables = ['{ORIGINAL_FILE_NAME}', '{ORIGINAL_FILE_EXT}'];
    const text = fc.string({ unit: fc.constantFrom(...pieces, ...variables), maxLength: 5 });
    const maybe = fc.option(text, { nil: undefined });
    const property = fc.property(maybe, maybe, maybe, (fileName, fileNameFallback, original) => {
      const outcome = outcomeOf({ folderPath: '/in', fileName, fileNameFallback }, original);
      if (['invalid_path', 'invalid_request'].includes(outcome)) return;
      expect(parentOf(parsePath(outcome))).toBe('/in');
    });
    fc.assert(property, { seed: 8, numRuns: 5000 });
  });
});
