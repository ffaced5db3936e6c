import type { IncomingMessage } from 'node:http';
import { Body, Controller, Post, Req } from '@nestjs/common';
import { Caller, Requires } from '../../authorization/access.decorators.js';
import { BodyReader, readUnauthenticatedJson } from '../../platform/http/json-body.js';
import { Answers } from '../../platform/http/route.js';
import type { Grant } from '../../policy/grant.js';
import { SirvLinks } from './sirv-links.service.js';
import { SirvSessions } from './sirv-sessions.service.js';
import {
  SirvLinkRequest,
  SirvLinkResponse,
  SirvTokenRequest,
  SirvTokenResponse,
} from './sirv.dto.js';

@Controller('v2')
export class SirvController {
  constructor(
    private readonly sessions: SirvSessions,
    private readonly links: SirvLinks,
  ) {}

  @Post('token')
  @Requires('open')
  @BodyReader(readUnauthenticatedJson)
  @Answers(200, 'Trade the secret key in the body for a short-lived token', SirvTokenResponse)
  token(
    @Req() request: IncomingMessage,
    @Body() body: SirvTokenRequest,
  ): Promise<SirvTokenResponse> {
    return this.sessions.begin(request, body);
  }

  @Post('files/jwt')
  @Requires('sirv-client')
  @Answers(200, 'Sign a `jwt` link', SirvLinkResponse)
  sign(@Caller() caller: Grant, @Body() request: SirvLinkRequest): Promise<SirvLinkResponse> {
    return this.links.sign(caller, request);
  }
}
