// Each decorator states a request field once: its check, its normal form and its OpenAPI schema.
import { ApiProperty } from '@nestjs/swagger';
import * as is from 'class-validator';

export interface FieldOptions {
  description?: string;
  example?: unknown;
  optional?: boolean;
  /** `null` reaches the handler, to clear a value. Otherwise it counts as left out. */
  nullable?: boolean;
}

/** Returns the field's normal form, or throws `invalid_request` naming `at`. */
export type FieldParser = (value: unknown, at: string) => unknown;

export interface FieldDefinition extends FieldOptions {
  parse?: FieldParser;
  /** What other products call it. These are refused like a misspelling, never ignored. */
  mistakenNames?: string[];
}

/**
 * A test of a value that is present, and what is wrong if it fails. These call class-validator's
 * validators directly: its `validate` scans every class's metadata at each call, which took longer
 * than signing a link.
 */
type Check = [holds: (value: unknown) => boolean, problem: string];

type Fields = ReadonlyMap<string, FieldDefinition & { checks: Check[] }>;

const definitions = new WeakMap<object, Fields>();

/** The fields of a request class, inherited ones included. */
export function fieldsOf(type: object | null): Fields | undefined {
  if (!type) return undefined;
  return definitions.get(type) ?? fieldsOf(Object.getPrototypeOf(type) as object | null);
}

export function Field(
  definition: FieldDefinition,
  schema: object,
  ...checks: Check[]
): PropertyDecorator {
  const { description, example, optional, nullable } = definition;
  const documented = {
    type: Object,
    ...schema,
    description,
    example,
    nullable,
    required: !optional,
  };
  return (prototype, name) => {
    const type = prototype.constructor;
    definitions.set(type, new Map(fieldsOf(type)).set(String(name), { ...definition, checks }));
    ApiProperty(documented)(prototype, name);
  };
}

interface TextOptions extends FieldDefinition {
  min?: number;
  max?: number;
  /** A pattern, and what it means in the words "must be ...". */
  format?: [RegExp, string];
}

export function Text({ min = 1, max = 200, format, ...options }: TextOptions): PropertyDecorator {
  const [pattern, meaning] = format ?? [/^[^\p{Cc}\p{Cs}]*$/u, 'text with no control character'];
  return Field(
    options,
    { type: String, minLength: min, maxLength: max },
    [(value) => is.length(value, min, max), `must be text of ${min} to ${max} characters`],
    [(value) => is.matches(value as string, pattern), `must be ${meaning}`],
  );
}

/** A string that something else checks further, such as a path or a token. */
export function AnyText(options: FieldDefinition): PropertyDecorator {
  return Field(options, { type: String }, [is.isString, 'must be one string']);
}

interface IntegerOptions extends FieldDefinition {
  min?: number;
  max?: number;
}

export function Integer({ min = 0, max, ...options }: IntegerOptions): PropertyDecorator {
  const message = `must be a whole number from ${min}${max === undefined ? ' up' : ` to ${max}`}`;
  return Field(options, { type: 'integer', minimum: min, maximum: max }, [
    (value) =>
      is.isInt(value) && is.min(value, min) && is.max(value, max ?? Number.MAX_SAFE_INTEGER),
    message,
  ]);
}

/** The `parse` of a number that may arrive as digits, as it does in a query. */
export function fromDigits(value: unknown): unknown {
  return typeof value === 'string' && /^\d{1,15}$/.test(value) ? Number(value) : value;
}

/** The same for a flag, which may arrive as a word. */
export function fromWord(value: unknown): unknown {
  return value === 'true' || value === 'false' ? value === 'true' : value;
}

export function Flag(options: FieldDefinition): PropertyDecorator {
  return Field(options, { type: Boolean }, [is.isBoolean, 'must be true or false']);
}

export function OneOf(values: readonly string[], options: FieldDefinition): PropertyDecorator {
  const message = `must be one of ${values.join(', ')}`;
  return Field(options, { type: String, enum: values }, [
    (value) => is.isIn(value, values),
    message,
  ]);
}

/** Arrives as ISO 8601 and reaches the handler as a Date. A time of day needs its zone. */
export function FutureTime(options: FieldOptions): PropertyDecorator {
  const parse = (value: unknown) =>
    typeof value === 'string' &&
    /^\d{4}-\d\d-\d\d(T.*(Z|[+-]\d\d:?\d\d))?$/.test(value) &&
    is.isISO8601(value, { strict: true })
      ? new Date(value)
      : value;
  return Field(
    { example: '2035-01-31T12:00:00Z', ...options, parse },
    { type: String, format: 'date-time' },
    [
      (value) => is.minDate(value, new Date()),
      'must be a future time in ISO 8601 with its zone, such as 2035-01-31T12:00:00Z',
    ],
  );
}
