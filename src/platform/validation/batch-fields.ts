import { invalidRequest } from '../../policy/errors.js';
import { parsePath } from '../../policy/paths.js';
import { Field } from './fields.js';
import { validated } from './request.pipe.js';

const MAX_BATCH = 1000;

export function parseList<Item>(
  value: unknown,
  at: string,
  max: number,
  parse: (item: unknown, at: string) => Item,
): Item[] {
  if (Array.isArray(value) && value.length <= max) {
    return value.map((item, index) => parse(item, `${at}[${index}]`));
  }
  throw invalidRequest({ [at]: `must be a list of at most ${max} items` });
}

export function BatchOf(type: new () => object): PropertyDecorator {
  const parse = (value: unknown, at: string) =>
    parseList(value, at, MAX_BATCH, (item, itemAt) => validated(type, item, itemAt));
  return Field({ parse }, { type: [type], maxItems: MAX_BATCH });
}

export function BatchOfPaths(): PropertyDecorator {
  const parse = (value: unknown, at: string) =>
    parseList(value, at, MAX_BATCH, (item, itemAt) => {
      if (typeof item === 'string') return parsePath(item);
      throw invalidRequest({ [itemAt]: "must be a file's path" });
    });
  const example = ['/users/u-17/photo.jpg'];
  return Field({ parse, example }, { type: [String], maxItems: MAX_BATCH });
}
