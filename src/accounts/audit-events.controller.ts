import { Controller, Get, Query } from '@nestjs/common';
import { Caller, Requires } from '../authorization/access.decorators.js';
import { Paged, PageQuery } from '../platform/http/paging.js';
import { ACCOUNT_ROUTE, Answers } from '../platform/http/route.js';
import type { Grant } from '../policy/grant.js';
import { AuditEventPage } from './audit-events.dto.js';
import { AuditTrail } from './audit-trail.service.js';

@Controller(`${ACCOUNT_ROUTE}/audit-events`)
export class AuditEventsController {
  constructor(private readonly audit: AuditTrail) {}

  @Get()
  @Requires('manager')
  @Paged()
  @Answers(200, 'List who changed what, newest first', AuditEventPage)
  list(@Caller() caller: Grant, @Query() query: PageQuery): Promise<AuditEventPage> {
    return this.audit.list(caller, query);
  }
}
