import { setImmediate as nextTurn } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { errorBody } from '../platform/errors/error-responder.js';
import { envelope } from '../platform/http/envelope.dto.js';
import { batchItemValidator } from '../platform/validation/batch-item.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { TenantCache } from '../tenants/tenant-cache.service.js';
import { LinkSigner } from './link-signer.service.js';
import { SignRequest, type SignBatchRequest } from './sign-request.dto.js';
import type { SignatureBatchResponse, SignatureResponse } from './signature.dto.js';

/** Folder links under a large `access` take milliseconds each, and other requests must not wait. */
const TURN_MS = 10;

const validatedItem = batchItemValidator(SignRequest);

@Injectable()
export class SignaturesService {
  constructor(
    private readonly tenants: TenantCache,
    private readonly signer: LinkSigner,
  ) {}

  async sign(caller: Grant, request: SignRequest, requestId: string): Promise<SignatureResponse> {
    const tenant = await this.tenants.get(caller.accountId);
    return envelope(requestId, this.signer.sign(tenant, caller, request));
  }

  /** One bad item fails alone. */
  async signBatch(caller: Grant, { items }: SignBatchRequest): Promise<SignatureBatchResponse> {
    const tenant = await this.tenants.get(caller.accountId);
    const signed: SignatureBatchResponse['items'] = [];
    let turnEndsAt = performance.now() + TURN_MS;
    for (const item of items) {
      try {
        signed.push(this.signer.sign(tenant, caller, await validatedItem(item)));
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        signed.push({ error: errorBody(error) });
      }
      if (performance.now() < turnEndsAt) continue;
      await nextTurn();
      turnEndsAt = performance.now() + TURN_MS;
    }
    return { items: signed };
  }
}
