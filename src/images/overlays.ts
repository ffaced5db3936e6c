import { createRequire } from 'node:module';
import type { OverlayOptions, Sharp } from 'sharp';
import { invalidRequest } from '../policy/errors.js';
import type { ImageOptions } from '../policy/image-options.js';
import { factorToFit, pixelsOf, scaleBy, type Size } from './geometry.js';
import { decode, fromPixels, loadSharp, readHeader, toPixels, type Pixels } from './picture.js';

type Position = NonNullable<ImageOptions['text.position']>;

const FONT_FILE = createRequire(import.meta.url).resolve(
  'dejavu-fonts-ttf/ttf/DejaVuSans-Bold.ttf',
);
/** Small enough that the longest text stays within what can be drawn. */
const MEASURING_SIZE = 32;
const MAX_FONT_SIZE = 2000;
const DEFAULT_TEXT_SHARE = 25;
const TEXT_MARGIN = 0.02;

/** The watermark keeps its own size unless one is given, and is never larger than the picture. */
export async function watermarkOverlay(
  bytes: Buffer,
  options: ImageOptions,
  canvas: Size,
): Promise<OverlayOptions> {
  const mark = await decode(bytes, await readHeader(bytes));
  const width = pixelsOf(options['watermark.scale.width'] ?? mark.width, canvas.width);
  const size = scaleBy(mark, Math.min(width / mark.width, factorToFit(mark, canvas)));
  const scaled = await toPixels(mark.image.resize({ ...size, fit: 'fill' }).ensureAlpha());
  const { image } = await fromPixels(scaled);
  const opacity = (options['watermark.opacity'] ?? 100) / 100;
  const faded = await toPixels(image.linear([1, 1, 1, opacity], [0, 0, 0, 0]));
  return overlay(faded, place(size, canvas, options['watermark.position'] ?? 'center', 0));
}

/** Text with no colour of its own is white with a shadow, so that it shows on any picture. */
export async function textOverlays(
  text: string,
  options: ImageOptions,
  canvas: Size,
): Promise<OverlayOptions[]> {
  const margin = Math.floor(Math.min(canvas.width, canvas.height) * TEXT_MARGIN);
  const share = (options['text.size'] ?? DEFAULT_TEXT_SHARE) / 100;
  const mask = await textMask(text, {
    width: Math.min(canvas.width * share, canvas.width - 2 * margin),
    height: canvas.height - 2 * margin,
  });
  const at = place(mask, canvas, options['text.position'] ?? 'southeast', margin);
  const opacity = (options['text.opacity'] ?? 100) / 100;
  const color = options['text.color'];
  if (color) return [overlay(await paint(mask, color, opacity), at)];

  const drop = Math.max(1, Math.round(mask.height / text.split('\n').length / 16));
  const shadowAt = { left: at.left + drop, top: at.top + drop };
  return [
    overlay(await paint(mask, '000000', opacity * 0.7), shadowAt),
    overlay(await paint(mask, 'ffffff', opacity), at),
  ];
}

/** The text as an alpha mask, as large as fits into `box`. */
async function textMask(text: string, box: Size): Promise<Pixels> {
  const measured = await toPixels(await typeset(text, MEASURING_SIZE)).catch(() => {
    throw invalidRequest({ text: 'has nothing that can be drawn' });
  });
  const factor = factorToFit(measured, box);
  // Small text is drawn at the measuring size and scaled down, which keeps its spacing even.
  const fontSize = Math.min(Math.ceil(MEASURING_SIZE * Math.max(1, factor)), MAX_FONT_SIZE);
  const drawn = await typeset(text, fontSize);
  return toPixels(drawn.resize({ ...scaleBy(measured, factor), fit: 'fill' }).extractChannel(0));
}

async function typeset(text: string, fontSize: number): Promise<Sharp> {
  const sharp = await loadSharp();
  // Pango reads its input as markup.
  const escaped = text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  return sharp({
    text: {
      text: escaped,
      font: `DejaVu Sans Bold ${fontSize}`,
      fontfile: FONT_FILE,
      align: 'center',
    },
  });
}

/** `hex` is RRGGBB or RRGGBBAA. */
async function paint(mask: Pixels, hex: string, opacity: number): Promise<Pixels> {
  const [red = 0, green = 0, blue = 0, alpha = 255] = Buffer.from(hex, 'hex');
  const sharp = await loadSharp();
  const { width, height } = mask;
  const solid = sharp({
    create: { width, height, channels: 3, background: { r: red, g: green, b: blue } },
  });
  solid.joinChannel(mask.data, { raw: { width, height, channels: 1 } });
  return toPixels(solid.linear([1, 1, 1, (opacity * alpha) / 255], [0, 0, 0, 0]));
}

function place(size: Size, canvas: Size, position: Position, margin: number) {
  const along = (room: number, start: string, end: string) => {
    if (position.includes(start)) return margin;
    return position.includes(end) ? room - margin : Math.floor(room / 2);
  };
  return {
    left: along(canvas.width - size.width, 'west', 'east'),
    top: along(canvas.height - size.height, 'north', 'south'),
  };
}

function overlay({ data, ...raw }: Pixels, at: { left: number; top: number }): OverlayOptions {
  return { input: data, raw, ...at };
}
