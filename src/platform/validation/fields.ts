// Decorators for kinds of field that recur. Each one also writes the field's OpenAPI schema.
import { applyDecorators } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { Transform } from 'class-transformer';
import {
  IS_OPTIONAL,
  IsBoolean,
  IsDefined,
  IsInt,
  isISO8601,
  IsOptional,
  Length,
  Matches,
  Max,
  Min,
  MinDate,
} from 'class-validator';
import { Nullable, rulesOf } from './dto-metadata.js';

export interface FieldOptions {
  description?: string;
  example?: unknown;
  nullable?: boolean;
  /** Returns the field's normal form, or throws `invalid_request` naming `at`. */
  parse?: (value: unknown, at: string) => unknown;
}

/**
 * A field that `parse` checks, with its OpenAPI schema. Decorators run from the bottom up, so
 * write `@IsOptional()` below this one, and below those built on it, for OpenAPI to show it.
 */
export function Field(options: FieldOptions, schema: object): PropertyDecorator {
  const { description, example, nullable, parse } = options;
  return (prototype, name) => {
    const required = !rulesOf(prototype.constructor, name).some(
      (rule) => rule.name === IS_OPTIONAL,
    );
    applyDecorators(
      ApiProperty({ type: Object, ...schema, description, example, nullable, required }),
      IsDefined(),
      ...(parse ? [Transform(({ value, key }) => parse(value, key))] : []),
      ...(nullable ? [Nullable()] : []),
    )(prototype, name);
  };
}

interface BoundedOptions extends FieldOptions {
  min?: number;
  max?: number;
}

interface TextOptions extends BoundedOptions {
  /** A pattern, and the words that follow "must be" when it does not match. */
  format?: [RegExp, string];
}

export function IsText({ min = 1, max = 200, format, ...options }: TextOptions): PropertyDecorator {
  const [pattern, meaning] = format ?? [/^[^\p{Cc}\p{Cs}]*$/u, 'text with no control character'];
  return applyDecorators(
    Field(options, { type: String, minLength: min, maxLength: max }),
    Length(min, max, { message: `must be text of ${min} to ${max} characters` }),
    Matches(pattern, { message: `must be ${meaning}` }),
  );
}

export function IsWholeNumber({ min = 0, max, ...options }: BoundedOptions): PropertyDecorator {
  const message = `must be a whole number from ${min}${max === undefined ? ' up' : ` to ${max}`}`;
  return applyDecorators(
    Field(options, { type: 'integer', minimum: min, maximum: max }),
    IsInt({ message }),
    Min(min, { message }),
    Max(max ?? Number.MAX_SAFE_INTEGER, { message }),
  );
}

/** Converts a string of digits, which is how a number arrives in a query. */
export function fromDigits(value: unknown): unknown {
  return typeof value === 'string' && /^\d{1,15}$/.test(value) ? Number(value) : value;
}

/** An optional boolean that may also arrive as the string `true` or `false`, as in a query. */
export function QueryFlag(description: string): PropertyDecorator {
  const parse = (value: unknown) =>
    value === 'true' || value === 'false' ? value === 'true' : value;
  return applyDecorators(
    IsOptional(),
    IsBoolean(),
    Field({ description, parse }, { type: Boolean }),
  );
}

/** Arrives as ISO 8601 and reaches the handler as a Date. A time of day needs its zone. */
export function IsFutureTime(options: FieldOptions = {}): PropertyDecorator {
  const example = '2035-01-31T12:00:00Z';
  const message = `must be a future time in ISO 8601 with its zone, such as ${example}`;
  const parse = (value: unknown) =>
    typeof value === 'string' &&
    /^\d{4}-\d\d-\d\d(T.*(Z|[+-]\d\d:?\d\d))?$/.test(value) &&
    isISO8601(value, { strict: true })
      ? new Date(value)
      : value;
  return applyDecorators(
    Field({ example, ...options, parse }, { type: String, format: 'date-time' }),
    MinDate(() => new Date(), { message }),
  );
}
