import { Injectable, ValidationPipe, type ArgumentMetadata } from '@nestjs/common';
import { plainToInstance, TransformationType } from 'class-transformer';
import { ARRAY_MAX_SIZE, validate, validateSync, type ValidationError } from 'class-validator';
import { ApiError, invalidRequest, type ErrorDetails } from '../../policy/errors.js';
import { isJsonObject } from '../../policy/json.js';
import { metadataOf, unknownFieldProblem, type DtoClass, type DtoField } from './dto-metadata.js';

const MAX_PROBLEMS = 25;
const MAX_NAME_LENGTH = 64;
const OPTIONS = { stopAtFirstError: true };

/** What is wrong with a DTO, by the name of the field that holds each problem. */
type Problems = Map<string, ErrorDetails>;

/** Validates each `@Body()`, `@Query()` and `@Param()` whose type is a class. */
@Injectable()
export class RequestPipe extends ValidationPipe {
  override async transform(value: unknown, metadata: ArgumentMetadata): Promise<unknown> {
    if (!this.toValidate(metadata)) return value;
    return validatedAsync(metadata.metatype as DtoClass, value);
  }
}

/** Builds a DTO, or throws `invalid_request`. A DTO that `isValid` accepts skips `validate`. */
export async function validatedAsync<Dto extends object>(
  type: DtoClass<Dto>,
  input: unknown,
  isValid?: (dto: Dto) => boolean,
): Promise<Dto> {
  const { dto, problems } = toInstance(type, input);
  assertValid(dto, problems, isValid?.(dto) ? [] : await validate(dto, OPTIONS));
  return dto;
}

/** Like `validatedAsync`, but skips asynchronous validators. `at` is a nested object's path. */
export function validated<Dto extends object>(
  type: DtoClass<Dto>,
  input: unknown,
  at?: string,
): Dto {
  const { dto, problems } = toInstance(type, input, at);
  assertValid(dto, problems, validateSync(dto, OPTIONS), at);
  return dto;
}

/**
 * Stands in for `plainToInstance`, which copies every object in a body. That takes time quadratic
 * in the number of keys, drops keys such as `toString`, and throws on one named `constructor`.
 */
function toInstance<Dto extends object>(type: DtoClass<Dto>, input: unknown, at = 'body') {
  if (!isJsonObject(input)) throw invalidRequest({ [at]: 'must be a JSON object' });
  const metadata = metadataOf(type);
  const dto = new type();
  const problems: Problems = new Map();

  for (const name of Object.keys(input)) {
    if (problems.size >= MAX_PROBLEMS) break;
    const field = metadata.fields.get(name);
    if (!field) {
      const shown = name.slice(0, MAX_NAME_LENGTH);
      const problem = unknownFieldProblem(metadata, shown);
      if (problem) problems.set(name, { [shown]: problem });
    } else if (input[name] !== null) {
      try {
        Reflect.set(dto, name, transformed(field, dto, input, name));
      } catch (error) {
        // A `@Transform` that expects a string throws a TypeError when it is sent a number.
        if (error instanceof TypeError) problems.set(name, { [name]: 'has the wrong type' });
        else if (error instanceof ApiError && error.details) problems.set(name, error.details);
        else throw error;
      }
    } else if (field.nullable) {
      Reflect.set(dto, name, null);
    }
  }
  return { dto, problems };
}

/** Applies `@Type` and then each `@Transform`, as class-transformer does. */
function transformed(field: DtoField, dto: object, obj: Record<string, unknown>, key: string) {
  const type = field.type?.typeFunction({ newObject: dto, object: obj, property: key });
  let value = type ? converted(field, type as DtoClass, obj[key], key) : obj[key];
  for (const { transformFn } of field.transforms) {
    value = transformFn({ value, key, obj, type: TransformationType.PLAIN_TO_CLASS, options: {} });
  }
  return value;
}

function converted(field: DtoField, type: DtoClass, value: unknown, at: string): unknown {
  if (metadataOf(type).fields.size === 0) {
    const convert = (item: unknown) =>
      typeof item === 'object' ? item : plainToInstance(type, item);
    return Array.isArray(value) ? value.map(convert) : convert(value);
  }
  const isList = field.type?.reflectedType === Array || field.rules.some(({ each }) => each);
  if (!isList) return validated(type, value, at);
  // `@ArrayMaxSize` is applied before the items are built, to bound the work.
  const max = field.rules.find(({ name }) => name === ARRAY_MAX_SIZE)?.constraints[0] as number;
  return parseList(value, at, max, (item, itemAt) => validated(type, item, itemAt));
}

export function parseList<Item>(
  value: unknown,
  at: string,
  max: number | undefined,
  parse: (item: unknown, at: string) => Item,
): Item[] {
  if (Array.isArray(value) && value.length <= (max ?? Infinity)) {
    return value.map((item, index) => parse(item, `${at}[${index}]`));
  }
  throw invalidRequest({ [at]: `must be a list${max ? ` of at most ${max} items` : ''}` });
}

function assertValid(dto: object, problems: Problems, errors: ValidationError[], at?: string) {
  for (const [name, field] of metadataOf(dto.constructor as DtoClass).fields) {
    if (problems.has(name)) continue;
    const error = errors.find(({ property }) => property === name);
    if (error) problems.set(name, detailsOf(error, name));
    else if (field.isRequiredObject && !Reflect.get(dto, name)) {
      problems.set(name, { [name]: 'is required' });
    }
  }
  if (problems.size === 0) return;
  const entries = [...problems.values()].flatMap((details) => Object.entries(details));
  throw invalidRequest(
    Object.fromEntries(entries.map(([path, problem]) => [at ? `${at}.${path}` : path, problem])),
  );
}

/** Puts class-validator's message in this API's words, without the field's name at its start. */
function detailsOf(error: ValidationError, path: string): ErrorDetails {
  const [child] = error.children ?? [];
  if (child?.property) {
    const step = Array.isArray(error.value) ? `[${child.property}]` : `.${child.property}`;
    return detailsOf(child, path + step);
  }
  if (error.value === undefined) return { [path]: 'is required' };
  const [message = 'is not valid'] = Object.values(error.constraints ?? {});
  const start = message.startsWith(`${error.property} `) ? error.property.length + 1 : 0;
  const problem = message
    .slice(start)
    .replace(/^must be a string$/, 'must be one string')
    .replace(/^must be a boolean value$/, 'must be true or false')
    .replace(/^must be one of the following values:/, 'must be one of');
  return { [path]: problem };
}
