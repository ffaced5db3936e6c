import { Column, Entity, ForeignKey, PrimaryColumn } from 'typeorm';
import type { Scope } from '../../policy/access.js';
import { Account } from '../../tenants/account.entity.js';

export interface PublicPermission {
  scope: Scope;
  permissions: { file: { downloadFile: string[] } };
}

/** A folder that sets public permissions. An empty list makes it private again below a public one. */
@Entity('public_folders')
export class PublicFolder {
  @PrimaryColumn('text')
  @ForeignKey(() => Account, { onDelete: 'CASCADE' })
  accountId!: string;

  @PrimaryColumn('text', { collation: 'C' })
  path!: string;

  @Column('jsonb')
  permissions!: PublicPermission[];
}
