import { on } from 'node:events';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import busboy from 'busboy';
import { lookup } from 'mime-types';
import { ApiError, invalidRequest } from '../../policy/errors.js';
import { essenceOf } from '../media-type.js';

/** Also bounds memory: small files wait in the parser while an earlier one is committed. */
const MAX_FILES = 100;

export interface FileInForm {
  field: string;
  name: string;
  label: string | undefined;
  bytes: AsyncIterable<Buffer>;
}

type FileEvent = [field: string | undefined, stream: Readable, info: Partial<busboy.FileInfo>];

/** The files of a multipart form, one at a time. What is left unread of each is skipped. */
export async function* filesInForm(
  contentType: string | undefined,
  body: AsyncIterable<Buffer>,
): AsyncGenerator<FileInForm> {
  const parser = createParser(contentType);
  const limit = { isPassed: false };
  parser.on('filesLimit', () => (limit.isPassed = true));
  // Every failure reaches the loop below, and needs no second report from these.
  parser.on('file', (_, stream) => stream.on('error', () => undefined));
  parser.on('error', () => undefined);
  const events = on(parser, 'file', { close: ['close'] }) as AsyncIterable<FileEvent>;
  pipeline(body, parser).catch(() => undefined);

  try {
    for await (const [field = '', stream, { filename, mimeType }] of events) {
      // A browser sends a nameless file for an input that was left empty.
      if (filename) {
        // The parser also says text/plain for a part that has no label.
        const label = mimeType === 'text/plain' && lookup(filename) ? undefined : mimeType;
        yield { field, name: filename, label, bytes: bytesOf(stream) };
      }
      stream.resume();
    }
  } catch {
    throw brokenForm();
  } finally {
    parser.destroy();
  }
  if (limit.isPassed) {
    throw new ApiError(
      'too_large',
      `A form may hold ${MAX_FILES} files. Send the rest in another.`,
    );
  }
}

function createParser(contentType: string | undefined): busboy.Busboy {
  if (essenceOf(contentType) !== 'multipart/form-data') {
    throw new ApiError(
      'unsupported_type',
      'This route takes multipart/form-data. Send raw bytes to uploads/binary.',
    );
  }
  try {
    return busboy({
      headers: { 'content-type': contentType },
      defParamCharset: 'utf8',
      limits: { files: MAX_FILES },
    });
  } catch {
    throw invalidRequest({ 'Content-Type': 'names no boundary; let the HTTP client set it' });
  }
}

async function* bytesOf(stream: Readable): AsyncGenerator<Buffer> {
  try {
    yield* stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
  } catch {
    throw brokenForm();
  }
}

function brokenForm(): ApiError {
  return invalidRequest({ body: 'is not a whole multipart form' });
}
