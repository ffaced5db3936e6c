import { usageFailure } from './failures.js';
import { readText } from './option-values.js';

/** A link or a JWT from the command line, or from standard input for `-`, as the API names it. */
export function credentialOf(argument: string): { url: string } | { token: string } {
  const text = (argument === '-' ? readText('-') : argument).trim();
  if (!text) throw usageFailure('Give a link or a JWT.');
  return /^https?:\/\//i.test(text) ? { url: text } : { token: text };
}
