import { randomBytes } from 'node:crypto';
import sharp from 'sharp';

/** A 12-megapixel JPEG. Enlarged noise has smooth detail, and gives a file of about a photo's size. */
export function makePhoto() {
  const raw = { width: 500, height: 375, channels: 3 };
  return sharp(randomBytes(500 * 375 * 3), { raw })
    .resize(4000, 3000)
    .jpeg({ quality: 85 })
    .toBuffer();
}
