import { Column, Entity, ForeignKey, PrimaryColumn } from 'typeorm';
import { Account } from '../../tenants/account.entity.js';

/** A folder that was created on purpose, and stays when it is empty. Any other is only implied. */
@Entity('virtual_folders')
export class VirtualFolder {
  @PrimaryColumn('text')
  @ForeignKey(() => Account, { onDelete: 'CASCADE' })
  accountId!: string;

  /** The path with a final slash, so that it sorts right before what the folder holds. */
  @PrimaryColumn('text', { collation: 'C' })
  key!: string;

  @Column('text', { nullable: true })
  description!: string | null;

  /** Whether its settings name the built-in storage layer. There is no other to inherit. */
  @Column('boolean')
  namesStorage!: boolean;
}
