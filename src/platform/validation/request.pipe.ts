import { Injectable } from '@nestjs/common';
import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import { ApiError, invalidRequest } from '../../policy/errors.js';
import type { ErrorDetails } from '../../policy/errors.js';
import { isJsonObject } from '../../policy/json.js';
import { Field, fieldsOf } from './fields.js';
import type { FieldOptions } from './fields.js';

type RequestClass<Request> = new () => Request;

const MAX_PROBLEMS = 25;
const MAX_NAME_LENGTH = 64;
const lenientClasses = new WeakSet<object>();
const namesByStem = new WeakMap<object, Map<string, string>>();

/** For vendors' clients, which add fields of their own. A near miss of ours is still refused. */
export function IgnoresUnknownFields(): ClassDecorator {
  return (type) => void lenientClasses.add(type);
}

export function Nested(type: RequestClass<object>, options: FieldOptions): PropertyDecorator {
  return Field({ ...options, parse: (value, at) => validated(type, value, at) }, { type });
}

/** Builds a request object from JSON, or throws `invalid_request` naming each bad field. */
export function validated<Request extends object>(
  type: RequestClass<Request>,
  input: unknown,
  at?: string,
): Request {
  if (!isJsonObject(input)) throw invalidRequest({ [at ?? 'body']: 'must be a JSON object' });
  const pathOf = (name: string) => (at ? `${at}.${name}` : name);
  const fields = fieldsOf(type);
  const request = new type();
  const problems = new Map<string, ErrorDetails>();

  for (const [name, value] of Object.entries(input)) {
    if (problems.size >= MAX_PROBLEMS) break;
    const field = fields?.get(name);
    if (!field) {
      const problem = problemWithUnknown(type, name.slice(0, MAX_NAME_LENGTH));
      if (problem) problems.set(name, { [pathOf(name.slice(0, MAX_NAME_LENGTH))]: problem });
    } else if (value !== null || field.nullable) {
      try {
        const parsed = value !== null && field.parse ? field.parse(value, pathOf(name)) : value;
        Reflect.set(request, name, parsed);
      } catch (error) {
        if (!(error instanceof ApiError) || !error.details) throw error;
        problems.set(name, error.details);
      }
    }
  }
  fields?.forEach(({ optional, checks }, name) => {
    const value: unknown = Reflect.get(request, name) ?? undefined;
    const problem =
      value === undefined
        ? !optional && 'is required'
        : checks.find(([holds]) => !holds(value))?.[1];
    if (problem && !problems.has(name)) problems.set(name, { [pathOf(name)]: problem });
  });

  if (problems.size === 0) return request;
  throw invalidRequest(
    Object.fromEntries([...problems.values()].flatMap((each) => Object.entries(each))),
  );
}

/** A misspelt limit must not be dropped in silence: the link would open more than was meant. */
function problemWithUnknown(type: object, name: string): string | undefined {
  const known = knownNames(type);
  const meant = known.get(stemOf(name));
  if (meant) return `is unknown; the field is spelled ${meant}`;
  if (lenientClasses.has(type)) return undefined;
  return `is unknown; the fields are ${[...(fieldsOf(type)?.keys() ?? [])].join(', ')}`;
}

/** Kept, because one body can hold half a million unknown fields. */
function knownNames(type: object): Map<string, string> {
  const known =
    namesByStem.get(type) ??
    new Map(
      [...(fieldsOf(type) ?? [])].flatMap(([name, { mistakenNames = [] }]) =>
        [name, ...mistakenNames].map((spelling) => [stemOf(spelling), name]),
      ),
    );
  namesByStem.set(type, known);
  return known;
}

function stemOf(name: string): string {
  return name.toLowerCase().replace(/[-_\s]|s$/g, '');
}

/** Checks every `@Body()` and `@Query()` whose type is a class with fields. */
@Injectable()
export class RequestPipe implements PipeTransform {
  transform(value: unknown, { metatype }: ArgumentMetadata): unknown {
    return metatype && fieldsOf(metatype)
      ? validated(metatype as RequestClass<object>, value)
      : value;
  }
}
