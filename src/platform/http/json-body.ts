import type { ServerResponse } from 'node:http';
import { Reflector } from '@nestjs/core';
import { decodeSavedText } from '../config/saved-text.js';
import { runInTurns, takeTurn } from '../fairness/turns.js';
import { readBody } from './buffered-body.js';
import { notJson, parseInPieces, parsePiece } from './json-parser.js';

export const MAX_JSON_BYTES = 4 * 1024 * 1024;
const MAX_UNAUTHENTICATED_JSON_BYTES = 16 * 1024;
/** A longer body may take milliseconds to parse and validate, so it waits for a turn. */
const SHORT_BODY_BYTES = 16 * 1024;

/** `accountId` is empty where the caller is not known yet. */
export type ReadBody = (response: ServerResponse, accountId: string) => unknown;

/** Replaces how a route's body is read. The reader's result becomes `@Body()`. */
export const BodyReader = Reflector.createDecorator<ReadBody>();

/** Parses a few kilobytes of JSON at once. */
export function parseJson(bytes: Buffer): unknown {
  return parsePiece(decode(bytes));
}

/** Parses a body of any length as JSON, whatever its Content-Type says. */
export async function parseJsonBody(bytes: Buffer, accountId: string): Promise<unknown> {
  if (bytes.length <= SHORT_BODY_BYTES) return parseJson(bytes);
  await takeTurn(accountId);
  return runInTurns(accountId, parseInPieces(decode(bytes)));
}

export async function readJson(response: ServerResponse, accountId: string): Promise<unknown> {
  return parseJsonBody(await readBody(response, accountId, MAX_JSON_BYTES), accountId);
}

/** For a route that anyone can call. The small limit leaves room for one credential. */
export async function readUnauthenticatedJson(response: ServerResponse): Promise<unknown> {
  return parseJson(await readBody(response, '', MAX_UNAUTHENTICATED_JSON_BYTES));
}

function decode(bytes: Buffer): string {
  try {
    return decodeSavedText(bytes, { fatal: true }).trim() || '{}';
  } catch {
    throw notJson();
  }
}
