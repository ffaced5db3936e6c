import { Body, Controller, Post, UseFilters } from '@nestjs/common';
import { Caller, Requires } from '../authorization/access.decorators.js';
import { EnvelopedErrorFilter } from '../platform/errors/error-responder.js';
import { ListLength } from '../platform/http/reservations.js';
import { ACCOUNT_ROUTE, Answers, RequestId } from '../platform/http/route.js';
import type { Grant } from '../policy/grant.js';
import { isJsonObject } from '../policy/json.js';
import { SignBatchRequest, SignRequest } from './sign-request.dto.js';
import { SignatureBatchResponse, SignatureResponse } from './signature.dto.js';
import { SignaturesService } from './signatures.service.js';

@Controller()
@UseFilters(EnvelopedErrorFilter)
export class SignaturesController {
  constructor(private readonly signatures: SignaturesService) {}

  @Post(['signatures', `${ACCOUNT_ROUTE}/signatures`])
  @Requires('signer')
  @Answers(200, 'Sign a GET or PUT link', SignatureResponse)
  sign(
    @Caller() caller: Grant,
    @Body() request: SignRequest,
    @RequestId() requestId: string,
  ): Promise<SignatureResponse> {
    return this.signatures.sign(caller, request, requestId);
  }

  @Post(`${ACCOUNT_ROUTE}/signatures/batch`)
  @Requires('signer')
  @ListLength(({ body }) =>
    isJsonObject(body) && Array.isArray(body.items) ? body.items.length : 0,
  )
  @Answers(200, 'Sign up to 1,000 links', SignatureBatchResponse)
  signBatch(
    @Caller() caller: Grant,
    @Body() request: SignBatchRequest,
  ): Promise<SignatureBatchResponse> {
    return this.signatures.signBatch(caller, request);
  }
}
