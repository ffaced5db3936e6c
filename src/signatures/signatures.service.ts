import { Injectable } from '@nestjs/common';
import { errorBody } from '../platform/errors/error-responder.js';
import { mapInTurns } from '../platform/fairness/turns.js';
import { envelope } from '../platform/http/envelope.dto.js';
import { batchItemValidator } from '../platform/validation/batch-item.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { TenantCache } from '../tenants/tenant-cache.service.js';
import { LinkSigner } from './link-signer.service.js';
import { SignRequest, type SignBatchRequest } from './sign-request.dto.js';
import type { SignatureBatchResponse, SignatureResponse } from './signature.dto.js';

const validatedItem = batchItemValidator(SignRequest);

@Injectable()
export class SignaturesService {
  constructor(
    private readonly tenants: TenantCache,
    private readonly signer: LinkSigner,
  ) {}

  async sign(caller: Grant, request: SignRequest, requestId: string): Promise<SignatureResponse> {
    const tenant = await this.tenants.get(caller.accountId);
    return envelope(requestId, await this.signer.sign(tenant, caller, request));
  }

  /** One bad item fails alone. */
  async signBatch(caller: Grant, { items }: SignBatchRequest): Promise<SignatureBatchResponse> {
    const tenant = await this.tenants.get(caller.accountId);
    const signed = await mapInTurns(caller.accountId, items, async (item) => {
      try {
        return await this.signer.sign(tenant, caller, await validatedItem(item));
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        return { error: errorBody(error) };
      }
    });
    return { items: signed };
  }
}
