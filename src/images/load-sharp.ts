import type sharp from 'sharp';

export type SharpFactory = typeof sharp;

/**
 * Raster formats, from memory. SVG stays blocked: a few bytes of it can take minutes to draw, and it
 * can embed formats that are not on this list.
 */
const LOADERS = ['Jpeg', 'Png', 'Webp', 'Nsgif', 'Tiff', 'Heif'].map(
  (format) => `VipsForeignLoad${format}Buffer`,
);

let loading: Promise<SharpFactory> | undefined;

/** Loads libvips on first use, so that a node that handles no image never pays its memory. */
export function loadSharp(): Promise<SharpFactory> {
  return (loading ??= import('sharp').then(({ default: sharp }) => {
    sharp.block({ operation: ['VipsForeignLoad'] });
    sharp.unblock({ operation: LOADERS });
    // Its cache would only hold on to source buffers that are never seen twice.
    sharp.cache(false);
    return sharp;
  }));
}
