import { crc32 } from 'node:zlib';
import sharp from 'sharp';

const COLORS = {
  red: [255, 0, 0],
  green: [0, 255, 0],
  blue: [0, 0, 255],
  yellow: [255, 255, 0],
  magenta: [255, 0, 255],
  white: [255, 255, 255],
  black: [0, 0, 0],
};

type Color = keyof typeof COLORS;

export function draw(width: number, height: number, rgbAt: (x: number, y: number) => number[]) {
  const data = Buffer.alloc(width * height * 3);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) data.set(rgbAt(x, y), (y * width + x) * 3);
  }
  return sharp(data, { raw: { width, height, channels: 3 } });
}

/** Red and green above, blue and yellow below. */
export function quadrants(width = 400, height = 200) {
  const colors = [COLORS.red, COLORS.green, COLORS.blue, COLORS.yellow];
  return draw(width, height, (x, y) => colors[(x < width / 2 ? 0 : 1) + (y < height / 2 ? 0 : 2)]);
}

export function solid(color: Color, width: number, height: number): Promise<Buffer> {
  return draw(width, height, () => COLORS[color])
    .png()
    .toBuffer();
}

/** A PNG of a few bytes whose header claims any size. */
export async function pngClaiming(width: number, height: number): Promise<Buffer> {
  const png = await solid('red', 1, 1);
  png.writeUInt32BE(width, 16);
  png.writeUInt32BE(height, 20);
  png.writeUInt32BE(crc32(png.subarray(12, 29)), 29);
  return png;
}

/** Decodes a picture, for tests to look at. */
export async function look(bytes: Buffer) {
  const { format } = await sharp(bytes).metadata();
  const { data, info } = await sharp(bytes)
    .ensureAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  const { width, height } = info;
  const rgba = (x: number, y: number) => [
    ...data.subarray((y * width + x) * 4, (y * width + x + 1) * 4),
  ];

  function colorAt(x: number, y: number): string {
    const pixel = rgba(Math.floor(x), Math.floor(y));
    if (pixel[3] === 0) return 'clear';
    const match = Object.entries(COLORS).find(([, rgb]) =>
      rgb.every((v, i) => Math.abs(v - pixel[i]) < 40),
    );
    return match?.[0] ?? 'mixed';
  }

  /** The box around all pixels of a colour, or undefined if there is none. */
  function extentOf(color: Color) {
    let [left, top, right, bottom] = [width, height, -1, -1];
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        if (colorAt(x, y) !== color) continue;
        [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), y];
      }
    }
    return right < 0 ? undefined : { left, top, width: right - left + 1, height: bottom - top + 1 };
  }

  const quarters = [
    [1, 1],
    [3, 1],
    [1, 3],
    [3, 3],
  ].map(([x, y]) => colorAt((x * width) / 4, (y * height) / 4));
  const size = `${width}x${height}`;
  /** The size, then the colour in the middle of each quarter, in reading order. */
  const summary = `${size} ${quarters.join(' ')}`;
  return { format, width, height, size, summary, data, rgba, colorAt, extentOf };
}
