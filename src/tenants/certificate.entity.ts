import { Column, Entity, ForeignKey, PrimaryColumn, Unique } from 'typeorm';
import type { Access } from '../policy/access.js';
import { Account } from './account.entity.js';

export const ALGORITHMS = ['RS256', 'ES256'] as const;
export type Algorithm = (typeof ALGORITHMS)[number];

/** A public key whose private half, held by the tenant, signs account JWTs. */
@Entity('certificates')
@Unique(['accountId', 'kid'])
@Unique(['accountId', 'thumbprint'])
export class Certificate {
  @PrimaryColumn('text')
  @ForeignKey(() => Account, { onDelete: 'CASCADE' })
  accountId!: string;

  @PrimaryColumn('text')
  id!: string;

  @Column('text')
  kid!: string;

  @Column('text', { nullable: true })
  name!: string | null;

  @Column('text')
  algorithm!: Algorithm;

  /** SPKI PEM. */
  @Column('text')
  publicKey!: string;

  @Column('text')
  thumbprint!: string;

  @Column('text', { nullable: true })
  issuer!: string | null;

  @Column('text', { nullable: true })
  audience!: string | null;

  @Column('jsonb', { nullable: true })
  maxAccess!: Access | null;

  @Column('jsonb', { nullable: true })
  defaultAccess!: Access | null;

  @Column('timestamptz', { nullable: true })
  expiresAt!: Date | null;

  @Column('timestamptz')
  createdAt!: Date;
}
