import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../authorization/access.decorators.js';
import { BodyReader } from '../platform/http/json-body.js';
import { PageQuery } from '../platform/http/paging.js';
import { ACCOUNT_ROUTE, Answers } from '../platform/http/route.js';
import type { Grant } from '../policy/grant.js';
import { readCertificateBody } from './certificate-body.js';
import {
  CertificatePage,
  CertificateResponse,
  CreateCertificateRequest,
} from './certificates.dto.js';
import { CertificatesService } from './certificates.service.js';

@Controller(`${ACCOUNT_ROUTE}/certificates`)
export class CertificatesController {
  constructor(private readonly certificates: CertificatesService) {}

  @Post()
  @Requires('manager')
  @BodyReader(readCertificateBody)
  @Answers(201, 'Upload a public key, as JSON or as the key file itself', CertificateResponse)
  create(
    @Caller() caller: Grant,
    @Body() request: CreateCertificateRequest,
  ): Promise<CertificateResponse> {
    return this.certificates.create(caller, request);
  }

  @Get()
  @Requires('manager')
  @Answers(200, 'List the certificates', CertificatePage)
  list(@Caller() caller: Grant, @Query() query: PageQuery): Promise<CertificatePage> {
    return this.certificates.list(caller, query);
  }

  @Get(':certificateId')
  @Requires('manager')
  @Answers(200, 'Read a certificate', CertificateResponse)
  get(@Caller() caller: Grant, @Param('certificateId') id: string): Promise<CertificateResponse> {
    return this.certificates.get(caller, id);
  }

  @Delete(':certificateId')
  @Requires('manager')
  @Answers(204, 'Revoke a certificate, which ends its tokens and their links')
  revoke(@Caller() caller: Grant, @Param('certificateId') id: string): Promise<void> {
    return this.certificates.revoke(caller, id);
  }
}
