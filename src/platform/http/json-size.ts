// Parsed JSON can take forty times its length, so its size is estimated before it is parsed.

/** What V8 takes for an empty object. */
const VALUE_BYTES = 64;
/** V8 keeps a field named "34" in an array of 35 slots, and a sparser one in a hash table. */
const MAX_EMPTY_SLOTS = 34;
const SLOT_BYTES = 8;
const SCANNED_PER_STEP = 8192;

const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_LIST, OPEN_OBJECT] = Buffer.from('"\\,:[{');

/** The memory that `text` takes once parsed, apart from the characters of its strings. */
export function* estimateParsedBytes(text: string): Generator<undefined, number> {
  let bytes = 0;
  let isInString = false;
  let stringAt = 0;
  for (let at = 0, pauseAt = SCANNED_PER_STEP; at < text.length; at++) {
    if (at >= pauseAt) {
      pauseAt = at + SCANNED_PER_STEP;
      yield;
    }
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      isInString = !isInString;
      if (isInString) stringAt = at + 1;
    } else if (isInString) at += code === BACKSLASH ? 1 : 0;
    else if (code === COMMA || code === OPEN_LIST || code === OPEN_OBJECT) bytes += VALUE_BYTES;
    else if (code === COLON) {
      const index = parseInt(text.slice(stringAt, stringAt + 3), 10);
      if (index > 0) bytes += Math.min(index, MAX_EMPTY_SLOTS) * SLOT_BYTES;
    }
  }
  return bytes;
}
