import type { ServerResponse } from 'node:http';
import { Body, Controller, Delete, Param, Put, Query, Res } from '@nestjs/common';
import { Requires } from '../../authorization/access.decorators.js';
import { BodyReader, readUnauthenticatedJson } from '../../platform/http/json-body.js';
import { Answers } from '../../platform/http/route.js';
import { AccessTokenQuery, AccessTokenRequest, AccessTokenResponse } from './access-tokens.dto.js';
import { AccessTokensService } from './access-tokens.service.js';

/** What the SDK's AuthManager calls. */
@Controller('api/v1/access_tokens/:accountId')
export class AccessTokensController {
  constructor(private readonly sessions: AccessTokensService) {}

  @Put()
  @Requires('open')
  @BodyReader(readUnauthenticatedJson)
  @Answers(200, 'Check the JWT in the body, and set it as the download cookie', AccessTokenResponse)
  begin(
    @Param('accountId') accountId: string,
    @Query() query: AccessTokenQuery,
    @Body() { accessToken }: AccessTokenRequest,
    @Res({ passthrough: true }) response: ServerResponse,
  ): Promise<AccessTokenResponse> {
    return this.sessions.begin(response, accountId, accessToken, query['set-cookie'] !== 'false');
  }

  @Delete()
  @Requires('open')
  @BodyReader(readUnauthenticatedJson)
  @Answers(204, 'Clear the download cookie')
  end(
    @Param('accountId') accountId: string,
    @Res({ passthrough: true }) response: ServerResponse,
  ): Promise<void> {
    return this.sessions.end(response, accountId);
  }
}
