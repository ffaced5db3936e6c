import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { Account } from './account.entity.js';

@Entity('domains')
export class Domain {
  @PrimaryColumn('text')
  name!: string;

  @Column('text')
  @Index()
  @ForeignKey(() => Account, { onDelete: 'CASCADE' })
  accountId!: string;

  /** The domain at 0 is the one in issued URLs. */
  @Column('smallint')
  position!: number;
}
