import { Column, Entity, ForeignKey, PrimaryColumn } from 'typeorm';
import { Account } from '../tenants/account.entity.js';

@Entity('audit_events')
export class AuditEvent {
  @PrimaryColumn('text')
  @ForeignKey(() => Account, { onDelete: 'CASCADE' })
  accountId!: string;

  @PrimaryColumn('bigint', { generated: 'increment' })
  id!: number;

  @Column('text')
  actor!: string;

  @Column('text')
  action!: string;

  @Column('text')
  target!: string;

  @Column('jsonb')
  details!: object;

  @Column('timestamptz')
  createdAt!: Date;
}
