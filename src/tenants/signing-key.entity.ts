import { Column, Entity, ForeignKey, PrimaryColumn } from 'typeorm';
import { Account } from './account.entity.js';

/** A key pair that the service holds, to issue an account's tokens. */
@Entity('signing_keys')
export class SigningKey {
  @PrimaryColumn('text')
  @ForeignKey(() => Account, { onDelete: 'CASCADE' })
  accountId!: string;

  @PrimaryColumn('text')
  kid!: string;

  /** SPKI PEM. */
  @Column('text')
  publicKey!: string;

  /** Only the current key has one. A retired key still verifies. */
  @Column('bytea', { nullable: true })
  sealedPrivateKey!: Buffer | null;

  /** For a retired key: when the last token that it could have signed ends. */
  @Column('timestamptz', { nullable: true })
  expiresAt!: Date | null;

  @Column('timestamptz')
  createdAt!: Date;
}
