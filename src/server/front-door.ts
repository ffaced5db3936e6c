import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { isFileTarget } from '../authorization/file-url.js';
import { COOKIE_ROUTE, Sites } from '../authorization/sites.service.js';
import { setCommonHeaders } from '../platform/http/common-headers.js';
import { answerPreflight } from '../platform/http/cors.js';
import { ErrorResponder } from '../platform/http/error-responder.js';
import { RequestLog } from '../platform/http/request-log.js';
import { FileUrlRouter } from './file-url.router.js';
import { forwardAuthAccount, ForwardAuthRouter } from './forward-auth.router.js';
import { SignaturesRouter, signingCall } from './signatures.router.js';

/**
 * Sees every request first. File URLs, forward-auth and `/signatures` never enter Express, which
 * would cost them two thirds of their speed.
 */
@Injectable()
export class FrontDoor {
  constructor(
    private readonly requestLog: RequestLog,
    private readonly sites: Sites,
    private readonly fileUrls: FileUrlRouter,
    private readonly forwardAuth: ForwardAuthRouter,
    private readonly signatures: SignaturesRouter,
    private readonly errors: ErrorResponder,
  ) {}

  receive(request: IncomingMessage, response: ServerResponse, api: RequestListener): void {
    this.requestLog.begin(request, response);
    if (request.method === 'OPTIONS') {
      answerPreflight(request, response);
      return;
    }
    this.dispatch(request, response, api).catch((error: unknown) =>
      this.errors.respond(response, error),
    );
  }

  private async dispatch(
    request: IncomingMessage,
    response: ServerResponse,
    api: RequestListener,
  ): Promise<void> {
    const asSent = request.url ?? '/';
    const { site, target } = await this.sites
      .locate(request.headers.host, asSent)
      .catch((error: unknown) => {
        // Liveness must not depend on the database, whatever host name the probe uses.
        if (asSent === '/health/live') return this.sites.locate(undefined, asSent);
        throw error;
      });
    // A proxy may keep its visitor's Host. A file sent in answer to it would be taken for a yes.
    const mayBeProxy = site.accountId === undefined || 'x-forwarded-uri' in request.headers;
    const guardedAccount = mayBeProxy && forwardAuthAccount(request, target);
    if (guardedAccount) return this.forwardAuth.route(guardedAccount, response);
    if (site.accountId === undefined ? isFileTarget(target) : !target.startsWith(COOKIE_ROUTE)) {
      return this.fileUrls.route(site, target, response);
    }
    const signing = signingCall(request, target);
    if (signing) return this.signatures.route(signing, response);

    request.url = target;
    setCommonHeaders(response);
    response.setHeader('Cache-Control', 'no-store');
    api(request, response);
  }
}
