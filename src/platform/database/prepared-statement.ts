import { hash } from 'node:crypto';
import type pg from 'pg';

/** The pool, or the connection of a transaction. */
export type Connection = Pick<pg.ClientBase, 'query'>;

/**
 * A statement that each connection parses once. It is for downloads and uploads, where TypeORM
 * would take longer to build a query than PostgreSQL takes to run it.
 */
export function prepare<Row = unknown>(
  text: string,
): (connection: Connection, ...values: unknown[]) => Promise<Row[]> {
  const name = hash('sha256', text, 'base64url');
  return async (connection, ...values) =>
    (await connection.query({ name, text, values })).rows as Row[];
}
