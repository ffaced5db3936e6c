import { posix } from 'node:path';
import { randomBase58 } from '../../platform/secrets/random-ids.js';
import { invalidRequest } from '../../policy/errors.js';

/** Only words with these prefixes are variables, so a typo in one is an error. Others stay text. */
const VARIABLE_OR_ESCAPE = /\\\{|\{((?:ORIGINAL|UNIQUE|UTC)_\w*)\}/g;
const UNIQUE_DIGITS = /^UNIQUE_DIGITS_([1-9]|1\d|20)$/;
/** Milliseconds in base 36 fit until the year 5188. */
const TOKEN_LENGTH = 9;

export interface VariableContext {
  /** The base name, without folders. */
  originalName: string | undefined;
  now: Date;
}

export function usesOriginalName(template: string): boolean {
  return [...template.matchAll(VARIABLE_OR_ESCAPE)].some(([, name]) =>
    name?.startsWith('ORIGINAL_'),
  );
}

/** Expands in one pass, so a variable in a user's file name stays text. `field` is for errors. */
export function expandVariables(template: string, field: string, context: VariableContext): string {
  const values = variablesOf(context);
  return template.replace(VARIABLE_OR_ESCAPE, (_, name: string | undefined) => {
    if (name === undefined) return '{';
    const digits = UNIQUE_DIGITS.exec(name)?.[1];
    const value = digits ? randomBase58(Number(digits)) : values[name];
    if (value !== undefined) return value;
    const problem =
      name in values
        ? `uses {${name}}, so send originalFileName or a fileNameFallback`
        : `has the unknown variable {${name.slice(0, 40)}}; use UNIQUE_DIGITS_1 to 20 or one of ${Object.keys(values).join(', ')}, or write \\{ for a brace`;
    throw invalidRequest({ [field]: problem });
  });
}

function variablesOf({ originalName, now }: VariableContext): Record<string, string | undefined> {
  const fields = now.toISOString().split(/\D/);
  const [year, month, day, hour, minute, second, millisecond] = fields;
  const extension = posix.extname(originalName ?? '');
  const tokenOf = (count: number) => count.toString(36).padStart(TOKEN_LENGTH, '0');
  return {
    ORIGINAL_FILE_NAME: originalName?.slice(0, originalName.length - extension.length),
    ORIGINAL_FILE_EXT: extension,
    UTC_DATE: fields.slice(0, 3).join('-'),
    UTC_TIME: fields.slice(3, 6).join('-'),
    UTC_YEAR: year,
    UTC_MONTH: month,
    UTC_DAY: day,
    UTC_HOUR: hour,
    UTC_MINUTE: minute,
    UTC_SECOND: second,
    UTC_MILLISECOND: millisecond,
    UTC_TIME_TOKEN: tokenOf(now.getTime()),
    UTC_TIME_TOKEN_INVERSE: tokenOf(36 ** TOKEN_LENGTH - 1 - now.getTime()),
  };
}
