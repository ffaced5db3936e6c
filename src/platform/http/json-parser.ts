// `JSON.parse` cannot be interrupted, and takes up to 0.4 s for 4 MiB. So a long text is split at
// its commas, and each piece is parsed by itself.
import { invalidRequest, type ApiError } from '../../policy/errors.js';

const MAX_DEPTH = 32;
/** About ten times what a batch or a file's metadata can hold. */
const MAX_MEMBERS = 10_000;
const PIECE_LENGTH = 128 * 1024;
const SCANNED_PER_STEP = 8192;

const WHITE_SPACE = /[ \t\n\r]*/y;
const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('"\\,:[]{}');

/** A field of an object or an item of an array, by its positions in the text. */
interface Member {
  start: number;
  end: number;
  colon?: number;
}

/** Parses `text` from `start` to `end` in one step. The value lies inside `depth` others. */
export function parsePiece(text: string, start = 0, end = text.length, depth = 0): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text.slice(start, end));
  } catch (error) {
    // The parser's own message quotes the body, which may hold a secret.
    const offset = /at position (\d+)/.exec((error as Error).message)?.[1];
    throw notJson(offset === undefined ? undefined : start + Number(offset));
  }
  assertWithinLimits(value, depth);
  return value;
}

/** Gives what `parsePiece` would, and yields between pieces of at most `pieceLength`. */
export function parseInPieces(
  text: string,
  pieceLength = PIECE_LENGTH,
): Generator<undefined, unknown> {
  function* parse(start: number, end: number, depth: number): Generator<undefined, unknown> {
    const open = skipWhiteSpace(text, start);
    const opener = text.charCodeAt(open);
    if (end - open <= pieceLength || (opener !== OPEN_LIST && opener !== OPEN_OBJECT)) {
      return parsePiece(text, start, end, depth);
    }
    const values: unknown[] = [];
    const fields: Record<string, unknown> = {};
    for (const member of yield* findMembers(text, open, end, depth)) {
      if (opener === OPEN_LIST) values.push(yield* parse(member.start, member.end, depth + 1));
      else {
        const { colon = member.end } = member;
        const hasName = text[skipWhiteSpace(text, member.start)] === '"' && colon < member.end;
        if (!hasName) throw notJson(member.start);
        // An assignment to `__proto__` would change the prototype.
        Object.defineProperty(fields, parsePiece(text, member.start, colon) as string, {
          value: yield* parse(colon + 1, member.end, depth + 1),
          enumerable: true,
          writable: true,
          configurable: true,
        });
      }
      yield;
    }
    return opener === OPEN_LIST ? values : fields;
  }
  return parse(0, text.length, 0);
}

/** Finds the members of the array or object that opens at `open`. It does not check their syntax. */
function* findMembers(
  text: string,
  open: number,
  end: number,
  depth: number,
): Generator<undefined, Member[]> {
  const members: Member[] = [];
  let start = open + 1;
  let colon: number | undefined;
  let level = 0;
  let isInString = false;
  for (let at = open, pauseAt = open + SCANNED_PER_STEP; at < end; at++) {
    if (at >= pauseAt) {
      pauseAt = at + SCANNED_PER_STEP;
      yield;
    }
    const code = text.charCodeAt(at);
    if (code === QUOTE) isInString = !isInString;
    else if (isInString) at += code === BACKSLASH ? 1 : 0;
    else if (code === OPEN_LIST || code === OPEN_OBJECT) {
      if (depth + ++level > MAX_DEPTH) throw tooDeep();
    } else if (code === CLOSE_LIST || code === CLOSE_OBJECT) {
      if (--level > 0) continue;
      const isMatched = (code === CLOSE_LIST) === (text.charCodeAt(open) === OPEN_LIST);
      if (!isMatched || skipWhiteSpace(text, at + 1) < end) throw notJson(at);
      const isEmpty = members.length === 0 && skipWhiteSpace(text, start) === at;
      return isEmpty ? [] : [...members, { start, end: at, colon }];
    } else if (level === 1 && code === COLON) colon ??= at;
    else if (level === 1 && code === COMMA) {
      if (members.push({ start, end: at, colon }) === MAX_MEMBERS) throw tooManyMembers();
      [start, colon] = [at + 1, undefined];
    }
  }
  throw notJson(end);
}

function skipWhiteSpace(text: string, from: number): number {
  WHITE_SPACE.lastIndex = from;
  WHITE_SPACE.test(text);
  return WHITE_SPACE.lastIndex;
}

function assertWithinLimits(value: unknown, depth: number): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth === MAX_DEPTH) throw tooDeep();
  const members = Object.values(value);
  if (members.length > MAX_MEMBERS) throw tooManyMembers();
  for (const member of members) assertWithinLimits(member, depth + 1);
}

export function notJson(position?: number): ApiError {
  const where = position === undefined ? '' : ` (at position ${position})`;
  return invalidRequest({ body: `is not valid JSON in UTF-8${where}` });
}

function tooDeep(): ApiError {
  return invalidRequest({ body: `may nest at most ${MAX_DEPTH} levels` });
}

function tooManyMembers(): ApiError {
  return invalidRequest({ body: `may have at most ${MAX_MEMBERS} members in one object or array` });
}
