import fc from 'fast-check';
import { isOriginListed, parseOrigins, requestOrigin } from './origins.js';

const admits = (pattern, origin) =>
  isOriginListed(parseOrigins([pattern], 'origins'), requestOrigin(origin));

it.each([
  ['HTTPS://App.Example.com:443/', 'https://app.example.com', true],
  ['http://app.example.com', 'http://APP.example.com:80', true],
  ['https://bücher.example', 'https://xn--bcher-kva.example', true],
  ['http://[::1]:5173', 'http://[::1]:5173', true],
  ['capacitor://LocalHost', 'capacitor://localhost', true],
  ['https://app.example.com', 'http://app.example.com', false],
  ['https://app.example.com', 'https://app.example.com:8443', false],
  ['https://app.example.com', 'https://app.example.com.evil.test', false],
  ['https://app.example.com', 'https://app.example.com@evil.test', false],
  ['https://*.example.com', 'https://a.example.com', true],
  ['https://*.example.com', 'https://a.b.example.com', true],
  ['https://*.example.com', 'https://example.com', false],
  ['https://*.example.com', 'https://.example.com', false],
  ['https://*.example.com', 'https://badexample.com', false],
  ['https://*.example.com', 'https://evil.test/a.example.com', false],
  ['https://*.example.com', 'https://a.example.com:8443', false],
  ['https://*.example.com:8443', 'https://a.example.com:8443', true],
])('%s for %s: %s', (pattern, origin, expected) => {
  expect(admits(pattern, origin)).toBe(expected);
});

it.each([
  '*',
  'null',
  'example.com',
  'https://*',
  'https://a*.example.com',
  'https://a\uff0a.example.com',
  'https://a.*.example.com',
  'https://example.com/app',
  'https://ann@example.com',
  'https://example.com:99999',
  7,
])('%j is no origin, and is named by its place', (item) => {
  expect(() => parseOrigins(['https://example.com', item], 'origins')).toThrow(
    'origins[1] must be an origin',
  );
});

it('takes an array of at most 100', () => {
  const list = (length) => Array(length).fill('https://example.com');
  expect(parseOrigins(list(100), 'origins')).toHaveLength(100);
  for (const value of [list(101), 'https://example.com']) {
    expect(() => parseOrigins(value, 'origins')).toThrow('array of at most 100');
  }
});

it.each([
  ['https://a.test', 'https://b.test/', 'https://a.test'],
  [undefined, 'https://b.test:443/page?q=1', 'https://b.test'],
  ['null', 'https://b.test/', undefined],
  [undefined, 'about:blank', undefined],
  [undefined, undefined, undefined],
])('Origin %s with Referer %s comes from %s', (origin, referer, expected) => {
  expect(requestOrigin(origin, referer)).toBe(expected);
});

it('matches a wildcard by whole labels', () => {
  const labels = fc.array(fc.constantFrom('a', 'b', 'ab'), { minLength: 1, maxLength: 4 });
  const property = fc.property(labels, labels, (domain, host) => {
    const isBelow =
      host.length > domain.length && host.slice(-domain.length).join() === domain.join();
    expect(admits(`https://*.${domain.join('.')}`, `https://${host.join('.')}`)).toBe(isBelow);
  });
  fc.assert(property, { seed: 4, numRuns: 1000 });
});
