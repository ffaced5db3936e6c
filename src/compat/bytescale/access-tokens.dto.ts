import { ApiProperty } from '@nestjs/swagger';
import { AnyText, OneOf } from '../../platform/validation/fields.js';
import { IgnoresUnknownFields } from '../../platform/validation/request.pipe.js';

@IgnoresUnknownFields()
export class AccessTokenQuery {
  @OneOf(['true', 'false'], {
    optional: true,
    description: 'With `false` the token is only checked.',
  })
  'set-cookie'?: 'true' | 'false';
}

@IgnoresUnknownFields()
export class AccessTokenRequest {
  @AnyText({ description: 'An account JWT.' })
  accessToken!: string;
}

export class AccessTokenResponse {
  @ApiProperty({ description: 'What to send in `Authorization-Token`: the same JWT.' })
  accessToken!: string;

  @ApiProperty({ example: 900, description: 'How long the token has left.' })
  ttlSeconds!: number;
}
