import { Column, Entity, ForeignKey, PrimaryColumn } from 'typeorm';
import type { ImageOptions } from '../policy/image-options.js';
import { Account } from '../tenants/account.entity.js';

/** A named set of image options. Its name is also a slug. */
@Entity('profiles')
export class Profile {
  @PrimaryColumn('text')
  @ForeignKey(() => Account, { onDelete: 'CASCADE' })
  accountId!: string;

  @PrimaryColumn('text', { collation: 'C' })
  name!: string;

  @Column('jsonb')
  options!: ImageOptions;

  @Column('timestamptz')
  createdAt!: Date;

  @Column('timestamptz')
  updatedAt!: Date;
}
