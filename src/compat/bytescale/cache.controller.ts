import { Controller, Post } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { Requires } from '../../authorization/access.decorators.js';
import { ACCOUNT_ROUTE } from '../../platform/http/route.js';
import { ApiError } from '../../policy/errors.js';

@Controller(`${ACCOUNT_ROUTE}/cache`)
@ApiExcludeController()
export class CacheController {
  @Post('reset')
  @Requires('member')
  reset(): never {
    throw new ApiError(
      'not_supported',
      'There is no cache to reset: a changed file or profile is served at once. Purge a CDN in front of Pathgate at the CDN.',
    );
  }
}
