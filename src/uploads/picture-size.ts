import probe from 'probe-image-size/sync.js';

const MAX_SIDE = 2 ** 31 - 1;
/** EXIF orientations 5 to 8 swap the width and the height. */
const FIRST_ROTATED = 5;

export interface PictureSize {
  width: number | null;
  height: number | null;
}

/** A picture's size as it is shown, read from its header without decoding it. */
export function pictureSizeOf(mime: string, head: Buffer): PictureSize {
  const isRaster =
    mime.startsWith('image/') && !head.subarray(0, 64).toString().trimStart().startsWith('<');
  const found = isRaster ? probeSafely(head) : null;
  const isValidSide = (side: number) => Number.isInteger(side) && side <= MAX_SIDE;
  if (!found || !isValidSide(found.width) || !isValidSide(found.height)) {
    return { width: null, height: null };
  }
  const { width, height, orientation = 1 } = found;
  return orientation >= FIRST_ROTATED ? { width: height, height: width } : { width, height };
}

/** A file with a damaged header is still stored, without its dimensions. */
function probeSafely(head: Buffer): ReturnType<typeof probe> {
  try {
    return probe(head);
  } catch {
    return null;
  }
}
