// Rounded up from what V8 uses on a 64-bit machine. A string may take two bytes a character.
const SLOT_BYTES = 8;
const STRING_BYTES = 24;
const OBJECT_BYTES = 64;
const REMEMBERED_FROM_BYTES = 8192;

/** Many grants share one key's `access`, which is too slow to measure for each. */
const largeObjects = new WeakMap<object, number>();

/** An estimate of the memory that plain data keeps alive. The data must not change afterwards. */
export function heapBytes(value: unknown): number {
  if (typeof value === 'string') return STRING_BYTES + 2 * value.length;
  if (typeof value !== 'object' || value === null) return 0;
  if (ArrayBuffer.isView(value)) return OBJECT_BYTES + value.byteLength;
  const known = largeObjects.get(value);
  if (known !== undefined) return known;

  let bytes = OBJECT_BYTES;
  if (Array.isArray(value)) for (const item of value) bytes += SLOT_BYTES + heapBytes(item);
  else {
    for (const [name, item] of Object.entries(value))
      bytes += SLOT_BYTES + name.length + heapBytes(item);
  }
  if (bytes >= REMEMBERED_FROM_BYTES) largeObjects.set(value, bytes);
  return bytes;
}

/** For a text that a cache keeps: a substring holds on to the whole header that it was cut from. */
export function copyOfText(text: string): string {
  return JSON.parse(JSON.stringify(text)) as string;
}
