import { Column, Entity, ForeignKey, PrimaryColumn } from 'typeorm';
import { Account } from '../../tenants/account.entity.js';

/** A folder made by `PUT /folders`. Any other folder exists only while it holds something. */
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

  /** Whether `storageLayer` is set. The built-in layer is its only possible value. */
  @Column('boolean')
  namesStorage!: boolean;
}
