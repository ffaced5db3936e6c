import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsIn, IsOptional, IsString } from 'class-validator';
import { IgnoresUnknownFields } from '../../platform/validation/dto-metadata.js';

@IgnoresUnknownFields()
export class AccessTokenQuery {
  @ApiPropertyOptional({
    enum: ['true', 'false'],
    description: 'With `false` the token is only checked.',
  })
  @IsIn(['true', 'false'])
  @IsOptional()
  'set-cookie'?: 'true' | 'false';
}

@IgnoresUnknownFields()
export class AccessTokenRequest {
  @ApiProperty({ description: 'An account JWT.' })
  @IsString()
  accessToken!: string;
}

export class AccessTokenResponse {
  @ApiProperty({ description: 'What to send in `Authorization-Token`: the same JWT.' })
  accessToken!: string;

  @ApiProperty({ example: 900, description: 'How long the token has left.' })
  ttlSeconds!: number;
}
