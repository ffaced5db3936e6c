import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { Transaction } from '../platform/database/database.js';
import { prepare } from '../platform/database/prepared-statement.js';
import { BASE58_CLASS } from '../platform/secrets/random-ids.js';
import type { AccountSettings } from './account-settings.js';

export const ACCOUNT_ID_LENGTH = 7;
export const ACCOUNT_ID = new RegExp(`^${BASE58_CLASS}{${ACCOUNT_ID_LENGTH}}$`);

/** A `deleted` account answers nothing, and its row stays only until its files are gone. */
export type AccountStatus = 'active' | 'suspended' | 'deleted';

@Entity('accounts')
export class Account {
  @PrimaryColumn('text', { collation: 'C' })
  id!: string;

  @Column('text')
  name!: string;

  @Column('text')
  status!: AccountStatus;

  @Column('jsonb')
  settings!: AccountSettings;

  @Column('bigint', { default: 0 })
  fileCount!: number;

  @Column('bigint', { default: 0 })
  storedBytes!: number;

  /** The bytes of unfinished uploads. */
  @Column('bigint', { default: 0 })
  stagedBytes!: number;

  @Column('timestamptz')
  createdAt!: Date;
}

const selectForUpdate = prepare<Account>(
  `SELECT id, name, status, settings, file_count AS "fileCount", stored_bytes AS "storedBytes",
     staged_bytes AS "stagedBytes", created_at AS "createdAt"
   FROM accounts WHERE id = $1 FOR NO KEY UPDATE`,
);

/**
 * Every write to an account takes this row lock first. That makes its counts and its quota exact,
 * and keeps two writers from deadlocking. The account may be one that is being deleted.
 */
export async function lockAccount(
  { connection }: Transaction,
  id: string,
): Promise<Account | null> {
  const [row] = await selectForUpdate(connection, id);
  return row ? Object.assign(new Account(), row) : null;
}
