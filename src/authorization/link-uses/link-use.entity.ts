import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { Account } from '../../tenants/account.entity.js';

/** The count of a link with `maxUses`, from its first use on. */
@Entity('link_uses')
export class LinkUse {
  @PrimaryColumn('text')
  @ForeignKey(() => Account, { onDelete: 'CASCADE' })
  accountId!: string;

  @PrimaryColumn('text')
  linkId!: string;

  @Column('integer')
  used!: number;

  @Column('timestamptz')
  @Index()
  expiresAt!: Date;
}
