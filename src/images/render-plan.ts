import { ApiError, invalidRequest } from '../policy/errors.js';
import { type ImageOptions, type OptionName, parseUrlOptions } from '../policy/image-options.js';

export interface ImageRequest {
  /** `raw`, `image` or a profile's name. */
  slug: string;
  query: ReadonlyMap<string, string>;
  /** What the link locks, if anything. */
  locked?: ImageOptions;
  findProfile: (name: string) => ImageOptions | undefined;
  /** Whether the credential grants `raw` or `image`, rather than profiles alone. */
  grantsFullPicture: boolean;
  /** Whether the link's issuer fixed the slug, so that its holder cannot try another. */
  slugIsFixed: boolean;
}

export interface RenderPlan {
  /**
   * Each stage sees only the result of the one before it, and only the first may enlarge.
   * No stage names a profile. With no stage, the answer is the stored bytes.
   */
  stages: ImageOptions[];
  /** The watermarks that the link or the URL chose. Each needs the `raw` right to its file. */
  guardedWatermarks: string[];
}

/** One source's options, with the profile that they name merged in. */
interface Layer {
  options: ImageOptions;
  guardedWatermark?: string;
}

const SIZES = ['w', 'h', 's'] as const;
const SIZING: readonly OptionName[] = [...SIZES, 'scale.option'];
const IGNORED_UNDER_LOCK = /^(profile|text|watermark)/;

export function planRendering(request: ImageRequest): RenderPlan {
  const layers = layersOf(request);
  const stages: ImageOptions[] = [];
  for (const { options } of layers) stages.push({ ...encodingOf(stages.at(-1)), ...options });
  return { stages, guardedWatermarks: layers.flatMap((layer) => layer.guardedWatermark ?? []) };
}

function layersOf(request: ImageRequest): Layer[] {
  const { slug, query, locked, findProfile } = request;
  if (locked && Object.keys(locked).length > 0)
    return layersUnderLock(lockedLayer(locked, findProfile), request);
  if (slug === 'raw') return [];
  if (slug !== 'image') return [{ options: slugProfile(request) }];

  const asked = parseUrlOptions(query);
  const profile = asked.profile === undefined ? {} : findProfile(asked.profile);
  if (!profile) throw invalidRequest({ profile: 'names no profile of this account' });
  return [mergeProfile(profile, asked)];
}

function layersUnderLock(lock: Layer, request: ImageRequest): Layer[] {
  if (request.slug === 'raw') return [lock];
  const locksSize = SIZES.some((name) => name in lock.options);
  const isIgnored = (name: OptionName) =>
    name in lock.options || IGNORED_UNDER_LOCK.test(name) || (locksSize && SIZING.includes(name));

  if (request.slug === 'image') {
    const options = parseUrlOptions(request.query, isIgnored);
    return Object.keys(options).length > 0 ? [lock, { options }] : [lock];
  }

  const profile = slugProfile(request);
  if (request.grantsFullPicture)
    return [lock, { options: { ...profile, ...encodingOf(lock.options) } }];
  // This issuer may see only the profile's output, so the profile runs first. If the locked options
  // ran first, the issuer could crop small tiles and get each at full resolution.
  if (request.slugIsFixed) return [{ options: profile }, lock];
  // Neither order is safe here: the holder could pick a profile that shifts what the lock shows.
  throw new ApiError(
    'permission_denied',
    'A key that is limited to profiles can lock options only in a link that fixes its slug. ' +
      'Ask POST /signatures for a link with both `slug` and `options`.',
  );
}

function lockedLayer(locked: ImageOptions, findProfile: ImageRequest['findProfile']): Layer {
  const profile = locked.profile === undefined ? {} : findProfile(locked.profile);
  if (profile) return mergeProfile(profile, locked);
  throw new ApiError(
    'permission_denied',
    `The link locks the profile "${locked.profile ?? ''}", which does not exist. Create it, or ask for a new link.`,
  );
}

function slugProfile({ slug, findProfile }: ImageRequest): ImageOptions {
  const profile = findProfile(slug);
  if (profile) return profile;
  throw new ApiError('not_found', `The slug "${slug}" is not raw, image or a profile's name.`);
}

function mergeProfile(profile: ImageOptions, own: ImageOptions): Layer {
  const inherited = { ...profile };
  // `s` is a second way to say `w` and `h`, so each replaces the other.
  if ('s' in own) {
    delete inherited.w;
    delete inherited.h;
  } else if ('w' in own || 'h' in own) {
    delete inherited.s;
  }
  const options = { ...inherited, ...own };
  delete options.profile;
  // A profile's own watermark needs no permission. If the client can choose it, enlarge it or make
  // it opaque, that amounts to downloading its file.
  const canReveal =
    'watermark' in own || 'watermark.scale.width' in own || 'watermark.opacity' in own;
  return { options, guardedWatermark: canReveal ? options.watermark : undefined };
}

function encodingOf({ format, q }: ImageOptions = {}): ImageOptions {
  return { ...(format !== undefined && { format }), ...(q !== undefined && { q }) };
}
