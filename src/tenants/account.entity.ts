import { Column, Entity, PrimaryColumn } from 'typeorm';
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
