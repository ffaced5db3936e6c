import { ApiProperty } from '@nestjs/swagger';
import { PageOf } from '../platform/http/paging.js';
import type { AuditEvent } from './audit-event.entity.js';

export class AuditEventResponse {
  @ApiProperty({ example: '42' })
  id: string;

  @ApiProperty({ example: 'key:4hTq9ZxA', description: '`admin`, `key:{id}` or `token:{id}`.' })
  actor: string;

  @ApiProperty({ example: 'certificate.created' })
  action: string;

  @ApiProperty({ example: 'cert_8mPq2VxK7nLa' })
  target: string;

  @ApiProperty({ type: 'object', additionalProperties: true })
  details: object;

  @ApiProperty()
  createdAt: Date;

  constructor(event: AuditEvent) {
    this.id = String(event.id);
    this.actor = event.actor;
    this.action = event.action;
    this.target = event.target;
    this.details = event.details;
    this.createdAt = event.createdAt;
  }
}

export class AuditEventPage extends PageOf(AuditEventResponse) {}
