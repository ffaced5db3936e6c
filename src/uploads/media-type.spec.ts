import { gzipSync } from 'node:zlib';
import { PNG } from '../../test/support/uploads.js';
import { assertTypeAllowed, detectMediaType } from './media-type.js';

const TEXT = Buffer.from('plain words');
const HTML = Buffer.from('\ufeff\n<!-- hi --><!DOCTYPE html>\n<p>Hello');
const SVG = Buffer.from('<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg"/>');
const PDF = Buffer.from('%PDF-1.7\n');
const ZIP = Buffer.concat([Buffer.from('PK\x03\x04')], 100);
const UTF16 = Buffer.from('\ufeffa,b\r\n', 'utf16le');
const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

describe('detectMediaType', () => {
  it("looks into one account's ZIP file ahead of another's backlog", async () => {
    const order = [];
    await Promise.all(
      [...'aaaab'].map((id) =>
        detectMediaType(undefined, '/a', ZIP, id).then(() => order.push(id)),
      ),
    );
    expect(order.join('')).toBe('abaaa');
  });

  it.each([
    ['the label first', 'text/csv', '/a.txt', TEXT, 'text/csv'],
    ['a label in any case', ' Image/PNG ; q=1', '/a', PNG, 'image/png'],
    ["a text's charset", 'text/plain;charset="UTF-8"', '/a', TEXT, 'text/plain; charset=utf-8'],
    ['the content before the name', undefined, '/a.jpg', PNG, 'image/png'],
    [
      "the content under curl's label",
      'application/x-www-form-urlencoded',
      '/a',
      PDF,
      'application/pdf',
    ],
    ['the content under a label that is no type', 'undefined', '/a', PNG, 'image/png'],
    ['the name when the content says nothing', undefined, '/a.CSV', TEXT, 'text/csv'],
    ['the name of a format built on the container', undefined, '/a.xlsx', ZIP, XLSX],
    ['a compressed file', undefined, '/a', gzipSync(TEXT), 'application/gzip'],
    ['UTF-16 text as text, not as audio', undefined, '/a.csv', UTF16, 'text/csv'],
    ['a drawing with a prolog', undefined, '/a', SVG, 'image/svg+xml'],
    ['a page behind a byte-order mark and a comment', undefined, '/a.png', HTML, 'text/html'],
    ['no name without a dot as an extension', undefined, '/png', TEXT, 'application/octet-stream'],
    ['the name of an empty file', undefined, '/a.json', Buffer.alloc(0), 'application/json'],
  ])('takes %s', async (_, contentType, path, head, mime) => {
    expect((await detectMediaType(contentType, path, head, 'a')).mime).toBe(mime);
  });
});

describe('assertTypeAllowed', () => {
  it.each([
    ['anything without a list', undefined, 'text/html', PNG, 'allowed'],
    ['anything under */*', ['*/*'], 'text/html', PNG, 'allowed'],
    ['a listed type with a charset', ['text/csv'], 'text/csv; charset=utf-8', TEXT, 'allowed'],
    ['a picture labelled as another picture', ['image/*'], 'image/jpeg', PNG, 'allowed'],
    ['a spreadsheet that looks like a zip', [XLSX], XLSX, ZIP, 'allowed'],
    ['an unlisted label', ['image/png'], 'image/jpeg', TEXT, 'unsupported_type'],
    ['a type that only shares a prefix', ['image/*'], 'images/png', TEXT, 'unsupported_type'],
    ['an unknown type', ['image/*'], undefined, TEXT, 'unsupported_type'],
    ['a page labelled as a picture', ['image/*'], 'image/png', HTML, 'unsupported_type'],
    ['a drawing labelled as a photo', ['image/jpeg'], 'image/jpeg', SVG, 'unsupported_type'],
    ['a zip labelled as a PDF', ['application/pdf'], 'application/pdf', ZIP, 'unsupported_type'],
  ])('judges %s', async (_, allowed, contentType, head, expected) => {
    const outcome = await detectMediaType(contentType, '/a', head, 'a')
      .then((type) => assertTypeAllowed(allowed, type))
      .then(
        () => 'allowed',
        ({ code }) => code,
      );
    expect(outcome).toBe(expected);
  });
});
