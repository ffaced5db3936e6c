import { fileTypeFromBuffer } from 'file-type';
import { lookup } from 'mime-types';
import { FairQueue } from '../platform/fairness/fair-queue.js';
import { ApiError } from '../policy/errors.js';
import { nameOf } from '../policy/paths.js';

const UNKNOWN = 'application/octet-stream';
/** Content-Types that clients send by default, and that do not describe the file. */
const GENERIC_TYPES = [UNKNOWN, 'binary/octet-stream', 'application/x-www-form-urlencoded'];
const MEDIA_TYPE = /^([a-z0-9][\w.+-]{0,126}\/[a-z0-9][\w.+-]{0,126})\s*(;|$)/i;
const CHARSET = /;\s*charset="?([\w.:-]{1,40})/i;
const MARKUP =
  /^\s*(?:<\?xml[^>]*>\s*)?(?:<!--[^]{0,400}?-->\s*)?<(?:!doctype\s+)?(svg|html|head|body|script)[\s>]/i;

/** For a sniffed container type, the types that begin with the same bytes. */
const CONTAINER_TYPES: Record<string, RegExp> = {
  'application/zip': /zip|officedocument|opendocument|macroenabled|archive|vnd\.apple\./,
  'application/xml': /xml$/,
  'application/x-cfb': /^application\/(msword|vnd\.ms-|vnd\.visio|x-msi)/,
  'application/gzip': /gzip|gtar/,
  'application/ogg': /\/ogg$/,
  'video/mp4': /\/(mp4|x-m4[av]|quicktime)$/,
  'audio/x-m4a': /^audio\/(mp4|m4a)$/,
  'video/webm': /\/webm$/,
  'image/apng': /^image\/png$/,
  'image/jpeg': /^image\/p?jpe?g$/,
  'audio/mpeg': /^audio\/mp3$/,
  'audio/wav': /^audio\/(x-wav|wave|vnd\.wave)$/,
};

/** `file-type` inflates a ZIP file's first entries on libuv's threads, up to 1 MiB of each. */
const zipChecks = new FairQueue({
  name: 'uploads of ZIP files',
  capacity: 2,
  share: 1,
  maxWaiting: 2048,
  maxWaitMs: 20_000,
});

export interface MediaType {
  /** What the file is stored and served as. */
  mime: string;
  /** The type sniffed from the first bytes, if it conflicts with `mime`. */
  conflictingType?: string;
}

/** `type/subtype` in lower case. Undefined if the Content-Type is missing, invalid or generic. */
export function essenceOf(contentType: string | undefined): string | undefined {
  const essence = MEDIA_TYPE.exec(contentType?.trim() ?? '')?.[1]?.toLowerCase();
  return essence === undefined || GENERIC_TYPES.includes(essence) ? undefined : essence;
}

/** A form would be stored with its boundaries, and the file inside it would not open. */
export function assertNotForm(contentType: string | undefined): void {
  if (essenceOf(contentType) !== 'multipart/form-data') return;
  throw new ApiError(
    'unsupported_type',
    'The body must be the file itself, not a form. Use curl -T file or --data-binary @file, or give fetch the file as its body.',
  );
}

/** Prefers a specific Content-Type, then the sniffed type, then the extension's. */
export async function detectMediaType(
  contentType: string | undefined,
  path: string,
  head: Buffer,
  accountId: string,
): Promise<MediaType> {
  const sniffed = await sniff(head, accountId);
  const fromName = (nameOf(path).includes('.') && lookup(nameOf(path))) || undefined;
  const guessed = sniffed && !(fromName && isCompatible(sniffed, fromName)) ? sniffed : fromName;
  const essence = essenceOf(contentType) ?? guessed ?? UNKNOWN;
  const charset = essence.startsWith('text/') ? CHARSET.exec(contentType ?? '')?.[1] : undefined;
  return {
    mime: charset ? `${essence}; charset=${charset.toLowerCase()}` : essence,
    conflictingType: sniffed && !isCompatible(sniffed, essence) ? sniffed : undefined,
  };
}

async function sniff(head: Buffer, accountId: string): Promise<string | undefined> {
  const tag = MARKUP.exec(head.toString('utf8', 0, 1024))?.[1]?.toLowerCase();
  if (tag) return tag === 'svg' ? 'image/svg+xml' : 'text/html';
  // A UTF-16 byte-order mark is also the start of an MPEG audio frame.
  if (head[0] === 0xff && head[1] === 0xfe) return undefined;
  const signature = head.toString('hex', 0, 4);
  // `file-type` would inflate it to look for a tar file, and then give this type either way.
  if (signature.startsWith('1f8b08')) return 'application/gzip';
  const detect = () => fileTypeFromBuffer(head).catch(() => undefined);
  const found = await (signature === '504b0304' ? zipChecks.run(accountId, detect) : detect());
  return essenceOf(found?.mime);
}

function isCompatible(sniffed: string, type: string): boolean {
  return sniffed === type || (CONTAINER_TYPES[sniffed]?.test(type) ?? false);
}

/** Enforces a link's `contentTypes`, whose entries may be `image/*`. */
export function assertTypeAllowed(
  allowed: string[] | undefined,
  { mime, conflictingType }: MediaType,
): void {
  if (!allowed) return;
  const isAllowed = (type: string) =>
    allowed.some((pattern) => [type, `${type.split('/')[0] ?? ''}/*`, '*/*'].includes(pattern));
  const takes = `This link takes only ${allowed.join(', ')}`;
  const essence = essenceOf(mime) ?? UNKNOWN;
  if (!isAllowed(essence)) throw new ApiError('unsupported_type', `${takes}, not ${essence}.`);
  if (conflictingType && !isAllowed(conflictingType)) {
    throw new ApiError(
      'unsupported_type',
      `${takes}, and the content is ${conflictingType} whatever its label says.`,
    );
  }
}
