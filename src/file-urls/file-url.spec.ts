import { parseFileUrl } from './file-url.js';

const parametersOf = (query) =>
  parseFileUrl({ hostAndPrefix: 'files.example.com' }, `/abc1234/raw/a?${query}`).parameters;

it.each(['', 'a', 'a=', '=a', '=', '&&a=1&', 'a=1=2', 'a=1&a=2', 'a=b+c', 'a=%41', '?a=1'])(
  'reads the query "%s" as URLSearchParams does',
  (query) => {
    const expected = [...new URLSearchParams(query)].map(([name, value]) => ({ name, value }));
    expect(parametersOf(query)).toEqual(expected);
  },
);
