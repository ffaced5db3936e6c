import { invalidRequest } from '../policy/errors.js';
import { MAX_OUTPUT_SIDE, type Length } from '../policy/image-option-values.js';
import type { ImageOptions } from '../policy/image-options.js';

/** The pixel limit for the source, and for every intermediate image. */
export const MAX_PIXELS = 100_000_000;

export interface Size {
  width: number;
  height: number;
}

export interface Region extends Size {
  left: number;
  top: number;
}

/** The picture is scaled to `scaled`, and then `crop` is cut out of that. */
export interface Layout {
  scaled: Size;
  crop: Region;
}

export function pixelsOf(length: Length, side: number): number {
  return typeof length === 'number' ? length : Math.round((parseFloat(length) * side) / 100);
}

export function scaleBy({ width, height }: Size, factor: number): Size {
  return { width: roundPixels(width * factor), height: roundPixels(height * factor) };
}

/** The factor that makes `size` just fit into `box`. */
export function factorToFit(size: Size, box: Size): number {
  return Math.min(box.width / size.width, box.height / size.height);
}

/** A result whose longer side would be over the limit is scaled down as a whole. */
export function layOut(source: Size, options: ImageOptions, mayEnlarge: boolean): Layout {
  const { scaled, crop: frame } = scale(source, options, mayEnlarge);
  const [left, width] = cropAxis(frame.width, options.cx, options.cw);
  const [top, height] = cropAxis(frame.height, options.cy, options.ch);
  const crop = { left: frame.left + left, top: frame.top + top, width, height };

  const maxSide = mayEnlarge ? MAX_OUTPUT_SIDE : Math.max(source.width, source.height);
  const layout = shrink({ scaled, crop }, factorWithin(maxSide, crop, options.rotate ?? 0));
  if (layout.scaled.width * layout.scaled.height <= MAX_PIXELS) return layout;
  const sizes = (['w', 'h', 's'] as const).filter((name) => name in options);
  const problem = `would scale this picture to over ${MAX_PIXELS / 1e6} megapixels before the crop`;
  throw invalidRequest(Object.fromEntries(sizes.map((name) => [name, problem])));
}

function scale(source: Size, options: ImageOptions, mayEnlarge: boolean): Layout {
  const mode = options['scale.option'] ?? 'fit';
  const maxFactor = mayEnlarge && mode !== 'noup' ? Infinity : 1;
  const across = factorFor(options.w ?? options.s, source.width);
  const down = factorFor(options.h ?? options.s, source.height);

  if (across === undefined || down === undefined) {
    return uncropped(scaleBy(source, Math.min(across ?? down ?? 1, maxFactor)));
  }
  const stretched = (x: number, y: number) => ({
    width: roundPixels(source.width * x),
    height: roundPixels(source.height * y),
  });
  if (mode === 'ignore') {
    return uncropped(stretched(Math.min(across, maxFactor), Math.min(down, maxFactor)));
  }
  const wanted =
    mode === 'fill' || mode === 'crop' ? Math.max(across, down) : Math.min(across, down);
  const factor = Math.min(wanted, maxFactor);
  const scaled = scaleBy(source, factor);
  if (mode !== 'crop') return uncropped(scaled);

  const box = stretched((across * factor) / wanted, (down * factor) / wanted);
  const [left, width] = cropAxis(scaled.width, 'center', box.width);
  const [top, height] = cropAxis(scaled.height, 'center', box.height);
  return { scaled, crop: { left, top, width, height } };
}

function factorFor(length: Length | undefined, side: number): number | undefined {
  if (length === undefined) return undefined;
  return typeof length === 'number' ? length / side : parseFloat(length) / 100;
}

/** Clips a crop at the edge. Moving it back inside would reveal pixels before its offset. */
function cropAxis(side: number, offset: Length | 'center' = 0, length?: Length): [number, number] {
  const wanted = length === undefined ? side : Math.min(side, roundPixels(pixelsOf(length, side)));
  const start =
    offset === 'center'
      ? Math.floor((side - wanted) / 2)
      : Math.min(pixelsOf(offset, side), side - 1);
  return [start, Math.min(wanted, side - start)];
}

/** The scale factor that keeps both sides within `maxSide`, before and after rotation. */
function factorWithin(maxSide: number, { width, height }: Size, degrees: number): number {
  const upright = maxSide / Math.max(width, height);
  if (degrees % 90 === 0) return upright;
  const sin = Math.abs(Math.sin((degrees * Math.PI) / 180));
  const cos = Math.abs(Math.cos((degrees * Math.PI) / 180));
  const turned = Math.max(width * cos + height * sin, width * sin + height * cos);
  // Two pixels are kept free for rounding, ours and the rotation's.
  return Math.min(upright, (maxSide - 2) / turned);
}

function shrink(layout: Layout, factor: number): Layout {
  if (factor >= 1) return layout;
  const scaled = scaleBy(layout.scaled, factor);
  const size = scaleBy(layout.crop, factor);
  const place = (offset: number, room: number) =>
    Math.max(0, Math.min(Math.round(offset * factor), room));
  const left = place(layout.crop.left, scaled.width - size.width);
  const top = place(layout.crop.top, scaled.height - size.height);
  return { scaled, crop: { left, top, ...size } };
}

function uncropped(scaled: Size): Layout {
  return { scaled, crop: { left: 0, top: 0, ...scaled } };
}

function roundPixels(pixels: number): number {
  return Math.max(1, Math.round(pixels));
}
