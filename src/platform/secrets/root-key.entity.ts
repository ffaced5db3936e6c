import { Column, Entity, PrimaryColumn } from 'typeorm';

/** The installation's one root key, sealed under MASTER_KEY. */
@Entity('root_key')
export class RootKey {
  @PrimaryColumn('smallint')
  id!: number;

  @Column('bytea')
  salt!: Buffer;

  @Column('bytea')
  sealed!: Buffer;
}
