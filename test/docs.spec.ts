import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PERMISSION_NAMES } from '../src/policy/access.js';
import { ERRORS } from '../src/policy/errors.js';

const read = (path) => readFileSync(path, 'utf8');
const DOCS = readdirSync('docs')
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

function anchorsOf(page) {
  const headings = [...read(page).matchAll(/^#+ (.+)$/gm)].map(([, title]) => title);
  return headings.map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

it.each(['README.md', 'SECURITY.md', ...DOCS])('%s links only to what exists', (page) => {
  const links = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)];
  const broken = links.filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

it('lists every page in the README', () => {
  expect(DOCS.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

it('documents the error catalogue as it is', () => {
  const rows = [...read('docs/errors.md').matchAll(/^\| `(\w+)` +\| (\d+) +\| (.+?) +\|$/gm)];
  expect(
    Object.fromEntries(rows.map(([, code, status, meaning]) => [code, [Number(status), meaning]])),
  ).toEqual(ERRORS);
});

it('documents every setting that is read, and no other', () => {
  const names = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name).sort();
  expect(names(read('docs/configuration.md'), /^\| `([A-Z0-9_]+)`/gm)).toEqual(
    names(read('src/platform/config/config.ts'), /setting\('(\w+)'/g),
  );
});

it('documents every permission', () => {
  expect(
    PERMISSION_NAMES.filter((name) => !read('docs/tokens.md').includes(`\`${name}\``)),
  ).toEqual([]);
});

it('explains {A} on each page that uses it', () => {
  const unexplained = (text) => text.includes('{A}') && !text.includes('`{A}` stands for');
  expect(DOCS.filter((page) => unexplained(read(page)))).toEqual([]);
});
