import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { AccessGuard } from '../authorization/access.guard.js';
import { ErrorResponder } from '../platform/errors/error-responder.js';
import { sendJson } from '../platform/http/common-headers.js';
import { readJson } from '../platform/http/json-body.js';
import { ACCOUNT_ROUTE } from '../platform/http/route.js';
import { traceOf } from '../platform/logging/request-log.js';
import { validated } from '../platform/validation/request.pipe.js';
import { SignRequest } from '../signatures/sign-request.dto.js';
import { SignaturesService } from '../signatures/signatures.service.js';

const ROUTE = /^(?:\/v2\/accounts\/(\w{1,32}))?\/signatures$/;

export interface SigningCall {
  accountId?: string;
}

export function signingCall({ method }: IncomingMessage, target: string): SigningCall | undefined {
  const match = method === 'POST' ? ROUTE.exec(target) : null;
  return match ? { accountId: match[1] } : undefined;
}

/**
 * A short cut past Express to `POST /signatures`, which a backend may call for every file that it
 * shows. SignaturesController documents the route, and answers its rarer spellings.
 */
@Injectable()
export class SignaturesRouter {
  constructor(
    private readonly guard: AccessGuard,
    private readonly signatures: SignaturesService,
    private readonly errors: ErrorResponder,
  ) {}

  async route({ accountId }: SigningCall, response: ServerResponse): Promise<void> {
    const trace = traceOf(response.req);
    trace.route = accountId ? `/${ACCOUNT_ROUTE}/signatures` : '/signatures';
    try {
      const caller = await this.guard.admitCaller(response.req, 'signer', accountId);
      const request = validated(SignRequest, await readJson(response));
      sendJson(response, 200, await this.signatures.sign(caller, request, trace.id));
    } catch (error) {
      this.errors.respond(response, error, { enveloped: true });
    }
  }
}
