import { invalidRequest } from './errors.js';
import * as value from './image-option-values.js';

const size = value.length(1, value.MAX_OUTPUT_SIDE, 1000);
const cropSize = value.length(1, 100_000, 100);
const cropOffset = value.either(value.length(0, 100_000, 100), value.oneOf(['center']));
const position = value.oneOf([
  'center',
  'north',
  'northeast',
  'east',
  'southeast',
  'south',
  'southwest',
  'west',
  'northwest',
]);

/** Every option by its canonical name. Parsed options keep this order, so equal options give equal JSON. */
const RULES = {
  w: size,
  h: size,
  s: size,
  'scale.option': value.oneOf(['fit', 'fill', 'ignore', 'noup', 'crop'], {
    max: 'fit',
    min: 'fill',
    stretch: 'ignore',
    shrink: 'noup',
  }),
  cw: cropSize,
  ch: cropSize,
  cx: cropOffset,
  cy: cropOffset,
  rotate: value.number(-360, 360),
  flip: value.flag,
  flop: value.flag,
  blur: value.strength,
  sharpen: value.strength,
  grayscale: value.flag,
  format: value.oneOf(['jpg', 'png', 'webp', 'avif', 'original'], { jpeg: 'jpg' }),
  q: value.percentage(0),
  text: value.caption,
  'text.size': value.percentage(1),
  'text.color': value.color,
  'text.opacity': value.percentage(0),
  'text.position': position,
  watermark: value.filePath,
  'watermark.position': position,
  'watermark.opacity': value.percentage(0),
  'watermark.scale.width': size,
  profile: value.profileName,
};

export type OptionName = keyof typeof RULES;

/** Canonical names and checked values. It is flat JSON, and parsing it again changes nothing. */
export type ImageOptions = {
  [Name in OptionName]?: NonNullable<ReturnType<(typeof RULES)[Name]['read']>>;
};

const ALIASES: Record<string, OptionName> = {
  'scale.width': 'w',
  'scale.height': 'h',
  fit: 'scale.option',
  'crop.width': 'cw',
  'crop.height': 'ch',
  'crop.x': 'cx',
  'crop.y': 'cy',
  f: 'format',
  quality: 'q',
  'text.text': 'text',
  'watermark.image': 'watermark',
};

const OPTION_NAMES = Object.keys(RULES) as OptionName[];
const SPELLINGS = new Map([
  ...OPTION_NAMES.map((name) => [name, name] as const),
  ...Object.entries(ALIASES),
]);
const LAYER_INDEX = /^(text|watermark)\.(\d+)(?=\.|$)/;

function canonicalName(spelling: string): OptionName | undefined {
  return SPELLINGS.get(spelling) ?? SPELLINGS.get(spelling.replace(LAYER_INDEX, '$1'));
}

/** Whether this is an option's name, one of its aliases, or an indexed layer (`text.0.text`). */
export function isImageOption(name: string): boolean {
  return canonicalName(name) !== undefined;
}

/** Strict: an option that was meant to protect a picture must never be dropped silently. */
export function parseLockedOptions(options: Record<string, unknown>): ImageOptions {
  return parse(Object.entries(options));
}

/** A URL has other parameters too, so unknown names pass. Ignored options are not even read. */
export function parseUrlOptions(
  query: ReadonlyMap<string, string>,
  isIgnored: (name: OptionName) => boolean = () => false,
): ImageOptions {
  return parse(
    [...query].filter(([spelling]) => {
      const name = canonicalName(spelling);
      return name !== undefined && !isIgnored(name);
    }),
  );
}

function parse(entries: [spelling: string, given: unknown][]): ImageOptions {
  const values = new Map<OptionName, unknown>();
  const problems = new Map(secondLayers(entries.map(([spelling]) => spelling)));
  for (const [spelling, given] of entries) {
    if (problems.has(spelling)) continue;
    const name = canonicalName(spelling);
    if (!name) {
      problems.set(spelling, 'is not an image option');
      continue;
    }
    const parsed = isScalar(given) ? RULES[name].read(String(given)) : undefined;
    if (parsed === undefined) problems.set(spelling, `must be ${RULES[name].expected}`);
    else if ((values.get(name) ?? parsed) === parsed) values.set(name, parsed);
    else problems.set(spelling, `gives ${name} a second value`);
  }
  if (problems.size > 0) throw invalidRequest(Object.fromEntries(problems));
  const given = OPTION_NAMES.filter((name) => values.has(name));
  return Object.fromEntries(given.map((name) => [name, values.get(name)]));
}

/** A picture takes one text and one watermark, at any index. A second is refused, not merged. */
function* secondLayers(spellings: string[]): Generator<[string, string]> {
  const indexes = new Map<string, string>();
  for (const spelling of spellings) {
    const [, kind, index] = LAYER_INDEX.exec(spelling) ?? [];
    if (kind === undefined || index === undefined) continue;
    if ((indexes.get(kind) ?? index) === index) indexes.set(kind, index);
    else yield [spelling, `starts a second ${kind} layer, and a picture takes one`];
  }
}

function isScalar(given: unknown): given is string | number | boolean {
  return ['string', 'number', 'boolean'].includes(typeof given);
}
