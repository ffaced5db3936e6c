import probe from 'probe-image-size/sync.js';

const MAX_SIDE = 2 ** 31 - 1;
/** The EXIF orientations from this one on turn the picture on its side. */
const FIRST_SIDEWAYS = 5;

export interface PictureSize {
  width: number | null;
  height: number | null;
}

/** A picture's size as it is shown, read from its header without decoding it. */
export function pictureSizeOf(mime: string, head: Buffer): PictureSize {
  const isRaster =
    mime.startsWith('image/') && !head.subarray(0, 64).toString().trimStart().startsWith('<');
  const found = isRaster ? probeSafely(head) : null;
  if (
    !found ||
    ![found.width, found.height].every((side) => Number.isInteger(side) && side <= MAX_SIDE)
  ) {
    return { width: null, height: null };
  }
  const { width, height, orientation = 1 } = found;
  return orientation >= FIRST_SIDEWAYS ? { width: height, height: width } : { width, height };
}

/** A damaged header costs a file its size, not its upload. */
function probeSafely(head: Buffer): ReturnType<typeof probe> {
  try {
    return probe(head);
  } catch {
    return null;
  }
}
